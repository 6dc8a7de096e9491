//! The names of the reduction rules.

use std::fmt;

use maty_syntax::Extension::{self, Data, Failure, Modelling, StagedStart, Switching};

macro_rules! rules {
    ($($rule:ident $name:literal $(/ $term:literal)? $(in $extension:ident)?,)*) => {
        /// A reduction rule. E-Lift has one variant for each rule of term reduction.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $(#[doc = concat!($name $(, " of `", $term, "`")?, ".")] $rule,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Self] = &[$(Self::$rule),*];

            /// Its name in the paper, or the name chosen where the paper only sketches it.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$rule => $name,)*
                }
            }

            /// For E-Lift, the term reduction that it lifts.
            pub fn lifted(self) -> Option<&'static str> {
                match self {
                    $(Self::$rule => None$(.or(Some($term)))?,)*
                }
            }

            /// The extension that adds it.
            pub fn extension(self) -> Option<Extension> {
                match self {
                    $(Self::$rule => None$(.or(Some($extension)))?,)*
                }
            }
        }
    };
}

rules! {
    LiftLet "E-Lift" / "let",
    LiftLam "E-Lift" / "fun",
    LiftRec "E-Lift" / "rec",
    LiftIf "E-Lift" / "if",
    LiftPair "E-Lift" / "pair",
    LiftMatch "E-Lift" / "match",
    LiftOperator "E-Lift" / "operator",
    LiftFlip "E-Lift" / "flip",
    LiftAssert "E-Lift" / "assert",
    Send "E-Send",
    React "E-React",
    Suspend "E-Suspend",
    Spawn "E-Spawn",
    Reset "E-Reset",
    NewAp "E-NewAP",
    Register "E-Register",
    Init "E-Init",
    Raise "E-Raise" in Failure,
    RaiseS "E-RaiseS" in Failure,
    Monitor "E-Monitor" in Failure,
    InvokeM "E-InvokeM" in Failure,
    CancelMsg "E-CancelMsg" in Failure,
    CancelAp "E-CancelAP" in Failure,
    CancelH "E-CancelH" in Failure,
    Leave "E-Leave" in Failure,
    Timeout "E-Timeout" in Failure,
    Crash "E-Crash" in Failure,
    SuspendSend1 "E-Suspend!-1" in Switching,
    SuspendSend2 "E-Suspend!-2" in Switching,
    Become "E-Become" in Switching,
    Activate "E-Activate" in Switching,
    IBecome "E-IBecome" in Switching,
    IMiss "E-IMiss" in Switching,
    IReturn "E-IReturn" in Switching,
    Match "E-Match" in StagedStart,
    Start "E-Start" in StagedStart,
    LiftRecord "E-Lift" / "record" in Data,
    LiftCase "E-Lift" / "case" in Data,
    LiftPrimitive "E-Lift" / "primitive" in Data,
    LiftChoose "E-Lift" / "choose" in Data,
    LiftKey "E-Lift" / "key" in Data,
    LiftPrint "E-Lift" / "print" in Modelling,
    Load "E-Load" in Modelling,
    Save "E-Save" in Modelling,
    Ghost "E-Ghost" in Modelling,
    Restart "E-Restart" in Modelling,
}

impl Rule {
    /// Whether the thread could have gone another way: at `flip`, `choose` or `pick`.
    pub fn is_choice(self) -> bool {
        matches!(self, Self::LiftFlip | Self::LiftChoose)
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.lifted() {
            Some(term) => out.pad(&format!("{} ({term})", self.name())),
            None => out.pad(self.name()),
        }
    }
}
