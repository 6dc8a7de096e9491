//! The words in which results are given.

use maty_syntax::Symbol;

macro_rules! named {
    ($(#[$doc:meta])* $enum:ident { $($(#[$each:meta])* $variant:ident $name:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $enum {
            $($(#[$each])* $variant,)*
        }

        impl $enum {
            /// Every one.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }
    };
}

/// What the explorer checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Property {
    /// Each shortcut of the search is borne out by the plain rules. It is checked only by an audit.
    Audit,
    /// Each step keeps the configuration well typed, as its environment follows the LTS.
    Preservation,
    /// A configuration that cannot move has the canonical form of the progress theorem.
    Progress,
    /// Each ongoing session can communicate after some `τ` steps, or with failure can end.
    GlobalProgress,
    /// Each access point's protocol and each session's environment is compliant.
    Compliance,
    /// No `assert` is false.
    Assertions,
    /// The one that the program declares by this name.
    Declared(Symbol),
}

impl Property {
    /// Those that every program has.
    pub const BUILT_IN: &[Self] = &[
        Self::Preservation,
        Self::Progress,
        Self::GlobalProgress,
        Self::Compliance,
        Self::Assertions,
    ];

    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Audit => "audit",
            Self::Preservation => "preservation",
            Self::Progress => "progress",
            Self::GlobalProgress => "global_progress",
            Self::Compliance => "compliance",
            Self::Assertions => "assertions",
            Self::Declared(_) => "declared",
        }
    }
}

named! {
    /// What is known of one property.
    Status {
        /// It is true of the whole state space.
        Holds "holds",
        /// A run breaks it.
        Violated "violated",
        /// It is true as far as the search went.
        Bounded "bounded",
        /// A thread loops for ever, so the theorem's hypothesis fails; nothing else breaks it. Or
        /// a declared property was never judged, or its premise is never true.
        Vacuous "vacuous",
        /// It could not be checked, since an environment could not follow its session.
        Skipped "skipped",
    }
}

named! {
    /// What is known of all the properties together.
    Verdict {
        /// The whole state space was explored, and nothing is violated.
        Holds "holds",
        /// A run breaks a property, hangs or has faulty arithmetic, or a finding is denied.
        Violated "violated",
        /// Nothing is violated as far as the search went.
        Bounded "bounded",
        /// Nothing is violated, but a declared property checked nothing.
        Vacuous "vacuous",
    }
}

named! {
    /// A statement of the paper that is known to be false.
    Erratum {
        /// Cancelling roles does not preserve deadlock-freedom.
        CrashClosure "crash-closure",
        /// Progress with switching overlooks that requests are served in order.
        SwitchOrder "switch-order",
    }
}

named! {
    /// A part of partial-order reduction that can be turned off by itself.
    Refinement {
        /// Two events of one actor commute if neither changes a part of it that the other touches.
        Footprints "footprints",
        /// Several events together can stand for the rest.
        Sets "sets",
        /// A session can start first if its servers' tokens are renewed, or are enough for everyone.
        StandingOffers "standing-offers",
        /// An event can go first if it changes nothing, and sends the same, in every state that its actor can still come to.
        Inert "inert",
    }
}

named! {
    /// A kind of claim that a search makes by taking a shortcut, and that an audit checks.
    Claim {
        /// What the memo and the fast evaluator say of some steps is what the rules and the kernel do.
        Steps "steps",
        /// A transition ends in the state that was stored for it, under other names.
        Renamings "renamings",
        /// The events that go first commute with all the others, and no property sees them.
        Orders "orders",
        /// An event that is skipped is taken later.
        Cycles "cycles",
        /// What is remembered of threads, observers and properties is true of this state.
        Observations "observations",
        /// These sources are enabled and served, and no cycle that was passed over is fair.
        Fairness "fairness",
    }
}

named! {
    /// A kind of finding that a program may accept, with `// maty: allow NAME` at its line.
    Lint {
        /// A thread loops for ever, or a run ends with an actor that waits for a message or a session.
        Hangs "hangs",
        /// An operation overflows, or divides by zero.
        Arithmetic "arithmetic",
        /// A declared property checked nothing.
        Vacuous "vacuous",
        /// No run executes some assertion, handler clause or callback.
        Unreached "unreached",
    }
}

impl Erratum {
    /// What is false, and then the repair.
    pub fn explanation(self) -> [&'static str; 2] {
        match self {
            Self::CrashClosure => [
                "The paper's lemma that cancelling roles preserves deadlock-freedom is false: roles that keep moving can hide one that is stuck, until they crash.",
                "The theorems need a crash-robust protocol, and this one is not; `maty check` warns of that.",
            ],
            Self::SwitchOrder => [
                "The paper says that a stuck actor has no request for its send-suspended session, but E-Activate only looks at the first request.",
                "One that cannot be served blocks those behind it, so the theorem only holds of the first request.",
            ],
        }
    }
}
