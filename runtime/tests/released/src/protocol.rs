// Written by `maty codegen` from ask.scr. Change that, and not this.
//
// `crate::payloads` must have these types, with serde's two traits:
// - Question

/// The protocol `Ask`.
#[rustfmt::skip]
#[allow(dead_code, clippy::enum_variant_names, clippy::large_enum_variant)]
#[allow(clippy::module_inception, clippy::type_complexity, clippy::upper_case_acronyms)]
pub mod ask {
    use ::maty_runtime as rt;
    use ::maty_runtime::raw;

    /// The protocol, as the type of its access points names it.
    #[derive(Clone, Copy, Debug)]
    pub struct Ask;

    /// The role `Client`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Client;

    impl rt::Role for Client {
        type Protocol = Ask;
        type Start<'s> = client::SendAsk<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Ask as rt::Protocol>::spec(), 0)
        }
    }

    /// The states of `Client`.
    ///
    /// ```text
    /// type Question;
    ///
    /// session Client = Server ! ask(Question). Server ? answer(Int). end;
    /// ```
    pub mod client {
        use ::maty_runtime as rt;

        rt::state! {
            /// Sends to `Server`: `ask`.
            pub struct SendAsk;
        }

        impl<'s> rt::Output<'s> for SendAsk<'s> {}

        impl<'s> SendAsk<'s> {
            /// `Server ! ask(Question)`
            pub fn send_ask(self, question: crate::payloads::Question) -> AwaitAnswer<'s> {
                self.0.then(0, question)
            }
        }

        rt::state! {
            /// Suspends to hear from `Server`: `answer`.
            pub struct AwaitAnswer;
        }

        /// What the handler of [`AwaitAnswer`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum Answer<'s> {
            /// `Server ? answer(Int)`
            Answer(i64, rt::End<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitAnswer<'s> {
            type Message<'t> = Answer<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                delivery.open(Answer::Answer)
            }
        }
    }

    /// The role `Server`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Server;

    impl rt::Role for Server {
        type Protocol = Ask;
        type Start<'s> = server::AwaitAsk<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Ask as rt::Protocol>::spec(), 1)
        }
    }

    /// The states of `Server`.
    ///
    /// ```text
    /// type Question;
    ///
    /// session Server = Client ? ask(Question). Client ! answer(Int). end;
    /// ```
    pub mod server {
        use ::maty_runtime as rt;

        rt::state! {
            /// Suspends to hear from `Client`: `ask`.
            pub struct AwaitAsk;
        }

        /// What the handler of [`AwaitAsk`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum Ask<'s> {
            /// `Client ? ask(Question)`
            Ask(crate::payloads::Question, SendAnswer<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitAsk<'s> {
            type Message<'t> = Ask<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                delivery.open(Ask::Ask)
            }
        }

        rt::state! {
            /// Sends to `Client`: `answer`.
            pub struct SendAnswer;
        }

        impl<'s> rt::Output<'s> for SendAnswer<'s> {}

        impl<'s> SendAnswer<'s> {
            /// `Client ! answer(Int)`
            pub fn send_answer(self, number: i64) -> rt::End<'s> {
                self.0.then(0, number)
            }
        }
    }

    impl rt::Protocol for Ask {
        fn spec() -> &'static raw::Spec {
            const LABELS: &[&str] = &["answer", "ask"];
            static SPEC: raw::Spec = raw::Spec::new("Ask", LABELS, &[
                raw::Machine::new("Client", &[
                    raw::Step::Send(1, &[raw::Branch::new(1, "Question", 1)]),
                    raw::Step::Receive(1, &[raw::Branch::new(0, "Int", 2)]),
                    raw::Step::End,
                ]),
                raw::Machine::new("Server", &[
                    raw::Step::Receive(0, &[raw::Branch::new(1, "Question", 1)]),
                    raw::Step::Send(0, &[raw::Branch::new(0, "Int", 2)]),
                    raw::Step::End,
                ]),
            ]);
            &SPEC
        }
    }
}
