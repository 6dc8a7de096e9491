// Written by `maty codegen` from example.scr. Change that, and not this.

/// The protocol `Counter`.
#[rustfmt::skip]
#[allow(dead_code, clippy::enum_variant_names, clippy::large_enum_variant)]
#[allow(clippy::module_inception, clippy::type_complexity, clippy::upper_case_acronyms)]
pub mod counter {
    use ::maty_runtime as rt;
    use ::maty_runtime::raw;

    /// The protocol, as the type of its access points names it.
    #[derive(Clone, Copy, Debug)]
    pub struct Counter;

    /// The role `Client`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Client;

    impl rt::Role for Client {
        type Protocol = Counter;
        type Start<'s> = client::SendAddOrRead<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Counter as rt::Protocol>::spec(), 0)
        }
    }

    /// The states of `Client`.
    ///
    /// ```text
    /// session Client = rec X. Server ! {
    ///   add(Int). X,
    ///   read(). Server ? total(Int). end,
    /// };
    /// ```
    pub mod client {
        use ::maty_runtime as rt;

        rt::state! {
            /// Sends to `Server`: `add` or `read`.
            pub struct SendAddOrRead;
        }

        impl<'s> rt::Output<'s> for SendAddOrRead<'s> {}

        impl<'s> SendAddOrRead<'s> {
            /// `Server ! add(Int)`
            pub fn send_add(self, number: i64) -> SendAddOrRead<'s> {
                self.0.then(0, number)
            }

            /// `Server ! read()`
            pub fn send_read(self) -> AwaitTotal<'s> {
                self.0.then(1, ())
            }
        }

        rt::state! {
            /// Suspends to hear from `Server`: `total`.
            pub struct AwaitTotal;
        }

        /// What the handler of [`AwaitTotal`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum Total<'s> {
            /// `Server ? total(Int)`
            Total(i64, rt::End<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitTotal<'s> {
            type Message<'t> = Total<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                delivery.open(Total::Total)
            }
        }
    }

    /// The role `Server`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Server;

    impl rt::Role for Server {
        type Protocol = Counter;
        type Start<'s> = server::AwaitAddOrRead<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Counter as rt::Protocol>::spec(), 1)
        }
    }

    /// The states of `Server`.
    ///
    /// ```text
    /// session Server = rec X. Client ? {
    ///   add(Int). X,
    ///   read(). Client ! total(Int). end,
    /// };
    /// ```
    pub mod server {
        use ::maty_runtime as rt;

        rt::state! {
            /// Suspends to hear from `Client`: `add` or `read`.
            pub struct AwaitAddOrRead;
        }

        /// What the handler of [`AwaitAddOrRead`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum AddOrRead<'s> {
            /// `Client ? add(Int)`
            Add(i64, AwaitAddOrRead<'s>),
            /// `Client ? read()`
            Read(SendTotal<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitAddOrRead<'s> {
            type Message<'t> = AddOrRead<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                match delivery.branch() {
                    0 => delivery.open(AddOrRead::Add),
                    _ => delivery.open(|(), next| AddOrRead::Read(next)),
                }
            }
        }

        rt::state! {
            /// Sends to `Client`: `total`.
            pub struct SendTotal;
        }

        impl<'s> rt::Output<'s> for SendTotal<'s> {}

        impl<'s> SendTotal<'s> {
            /// `Client ! total(Int)`
            pub fn send_total(self, number: i64) -> rt::End<'s> {
                self.0.then(0, number)
            }
        }
    }

    impl rt::Protocol for Counter {
        fn spec() -> &'static raw::Spec {
            const LABELS: &[&str] = &["add", "read", "total"];
            static SPEC: raw::Spec = raw::Spec::new("Counter", LABELS, &[
                raw::Machine::new("Client", &[
                    raw::Step::Send(1, &[
                        raw::Branch::new(0, "Int", 0),
                        raw::Branch::new(1, "Unit", 1),
                    ]),
                    raw::Step::Receive(1, &[raw::Branch::new(2, "Int", 2)]),
                    raw::Step::End,
                ]),
                raw::Machine::new("Server", &[
                    raw::Step::Receive(0, &[
                        raw::Branch::new(0, "Int", 0),
                        raw::Branch::new(1, "Unit", 1),
                    ]),
                    raw::Step::Send(0, &[raw::Branch::new(2, "Int", 2)]),
                    raw::Step::End,
                ]),
            ]);
            &SPEC
        }
    }
}
