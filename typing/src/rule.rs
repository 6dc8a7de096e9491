//! The names of the typing rules.

use std::fmt;

macro_rules! rules {
    ($($rule:ident $name:literal,)*) => {
        /// A typing rule.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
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
    Monitor "T-Monitor",
    Raise "T-Raise",
    Leave "T-Leave",
    SuspendSend "T-Suspend!",
    Become "T-Become",
    IBecome "T-IBecome",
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
    Caller "TT-Caller",
    HandlersEmpty "TH-Empty",
    StoredHandler "TH-Handler",
    SendHandler "TH-SendHandler",
    CallbacksEmpty "TI-Empty",
    Callback "TI-Callback",
    Starting "TI-Starting",
    RequestsEmpty "TR-Empty",
    Request "TR-Request",
    Property "T-Property",
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(self.name())
    }
}
