//! The names of the typing rules.

use std::fmt;

use maty_syntax::Extension::{self, Data, Failure, Modelling, StagedStart, Switching};

macro_rules! rules {
    ($($rule:ident $name:literal $(in $extension:ident)?,)*) => {
        /// A typing rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $(#[doc = concat!($name, ".")] $rule,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Self] = &[$(Self::$rule),*];

            /// Its name in the paper, or the name chosen where the paper has no such rule.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$rule => $name,)*
                }
            }

            /// The extension that adds it. Zappers need none, since a crash can be injected in any calculus.
            pub fn extension(self) -> Option<Extension> {
                match self {
                    $(Self::$rule => None$(.or(Some($extension)))?,)*
                }
            }
        }
    };
}

rules! {
    Var "TV-Var",
    Def "TV-Def",
    Const "TV-Const",
    Lam "TV-Lam",
    Rec "TV-Rec",
    Pair "TV-Pair",
    Nil "TV-Nil",
    Cons "TV-Cons",
    Handler "TV-Handler",
    Let "T-Let",
    Return "T-Return",
    App "T-App",
    LetPair "T-LetPair",
    If "T-If",
    Match "T-Match",
    Op "T-Op",
    Flip "T-Flip",
    Assert "T-Assert",
    Spawn "T-Spawn",
    Send "T-Send",
    Suspend "T-Suspend",
    NewAp "T-NewAP",
    Register "T-Register",
    Monitor "T-Monitor" in Failure,
    Raise "T-Raise" in Failure,
    Leave "T-Leave" in Failure,
    SuspendSend "T-Suspend!" in Switching,
    Become "T-Become" in Switching,
    IBecome "T-IBecome" in Switching,
    ActorName "T-ActorName",
    ApName "T-APName",
    InitName "T-InitName",
    SessionName "T-SessionName",
    Par "T-Par",
    Ap "T-AP",
    Actor "T-Actor",
    EmptyQueue "T-EmptyQueue",
    ConsQueue "T-ConsQueue",
    ZapActor "T-ZapActor",
    ZapRole "T-ZapRole",
    ZapTok "T-ZapTok",
    ApEmpty "TA-Empty",
    ApEntry "TA-Entry",
    Idle "TT-Idle",
    Sess "TT-Sess",
    NoSess "TT-NoSess",
    Caller "TT-Caller" in Switching,
    HandlersEmpty "TH-Empty",
    StoredHandler "TH-Handler",
    SendHandler "TH-SendHandler" in Switching,
    CallbacksEmpty "TI-Empty",
    Callback "TI-Callback",
    Starting "TI-Starting" in StagedStart,
    RequestsEmpty "TR-Empty",
    Request "TR-Request" in Switching,
    Property "T-Property",
    Record "TV-Record" in Data,
    Variant "TV-Case" in Data,
    Set "TV-Set" in Data,
    Map "TV-Map" in Data,
    LetRecord "T-LetRecord" in Data,
    Case "T-Case" in Data,
    Primitive "T-Prim" in Data,
    Key "T-Key" in Data,
    Load "T-Load" in Modelling,
    Save "T-Save" in Modelling,
    Ghost "T-Ghost" in Modelling,
    Print "T-Print" in Modelling,
    Storage "T-Storage" in Modelling,
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}
