// Written by `maty codegen` from protocols.scr. Change that, and not this.
//
// `crate::payloads` must have these types, with serde's two traits:
// - Parcel

/// The protocol `Sale`.
#[rustfmt::skip]
#[allow(dead_code, clippy::enum_variant_names, clippy::large_enum_variant)]
#[allow(clippy::module_inception, clippy::type_complexity, clippy::upper_case_acronyms)]
pub mod sale {
    use ::maty_runtime as rt;
    use ::maty_runtime::raw;

    /// The protocol, as the type of its access points names it.
    #[derive(Clone, Copy, Debug)]
    pub struct Sale;

    /// The role `Bank`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Bank;

    impl rt::Role for Bank {
        type Protocol = Sale;
        type Start<'s> = bank::AwaitCharge<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Sale as rt::Protocol>::spec(), 0)
        }
    }

    /// The states of `Bank`.
    ///
    /// ```text
    /// session Bank = Shop ? charge(Int). Shop ! {
    ///   declined(). end,
    ///   paid(). end,
    /// };
    /// ```
    pub mod bank {
        use ::maty_runtime as rt;

        rt::state! {
            /// Suspends to hear from `Shop`: `charge`.
            pub struct AwaitCharge;
        }

        /// What the handler of [`AwaitCharge`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum Charge<'s> {
            /// `Shop ? charge(Int)`
            Charge(i64, SendDeclinedOrPaid<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitCharge<'s> {
            type Message<'t> = Charge<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                delivery.open(Charge::Charge)
            }
        }

        rt::state! {
            /// Sends to `Shop`: `declined` or `paid`.
            pub struct SendDeclinedOrPaid;
        }

        impl<'s> rt::Output<'s> for SendDeclinedOrPaid<'s> {}

        impl<'s> SendDeclinedOrPaid<'s> {
            /// `Shop ! declined()`
            pub fn send_declined(self) -> rt::End<'s> {
                self.0.then(0, ())
            }

            /// `Shop ! paid()`
            pub fn send_paid(self) -> rt::End<'s> {
                self.0.then(1, ())
            }
        }
    }

    /// The role `Customer`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Customer;

    impl rt::Role for Customer {
        type Protocol = Sale;
        type Start<'s> = customer::SendOrder<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Sale as rt::Protocol>::spec(), 1)
        }
    }

    /// The states of `Customer`.
    ///
    /// ```text
    /// session Customer = Shop ! order(String, Int). Shop ? {
    ///   receipt(Int). end,
    ///   sorry(). end,
    /// };
    /// ```
    pub mod customer {
        use ::maty_runtime as rt;

        rt::state! {
            /// Sends to `Shop`: `order`.
            pub struct SendOrder;
        }

        impl<'s> rt::Output<'s> for SendOrder<'s> {}

        impl<'s> SendOrder<'s> {
            /// `Shop ! order(String, Int)`
            pub fn send_order(self, text: String, number: i64) -> AwaitReceiptOrSorry<'s> {
                self.0.then(0, (text, number))
            }
        }

        rt::state! {
            /// Suspends to hear from `Shop`: `receipt` or `sorry`.
            pub struct AwaitReceiptOrSorry;
        }

        /// What the handler of [`AwaitReceiptOrSorry`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum ReceiptOrSorry<'s> {
            /// `Shop ? receipt(Int)`
            Receipt(i64, rt::End<'s>),
            /// `Shop ? sorry()`
            Sorry(rt::End<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitReceiptOrSorry<'s> {
            type Message<'t> = ReceiptOrSorry<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                match delivery.branch() {
                    0 => delivery.open(ReceiptOrSorry::Receipt),
                    _ => delivery.open(|(), next| ReceiptOrSorry::Sorry(next)),
                }
            }
        }
    }

    /// The role `Shop`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Shop;

    impl rt::Role for Shop {
        type Protocol = Sale;
        type Start<'s> = shop::AwaitOrder<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Sale as rt::Protocol>::spec(), 2)
        }
    }

    /// The states of `Shop`.
    ///
    /// ```text
    /// session Shop = Customer ? order(String, Int). Bank ! charge(Int). Bank ? {
    ///   declined(). Customer ! sorry(). end,
    ///   paid(). Customer ! receipt(Int). end,
    /// };
    /// ```
    pub mod shop {
        use ::maty_runtime as rt;

        rt::state! {
            /// Suspends to hear from `Customer`: `order`.
            pub struct AwaitOrder;
        }

        /// What the handler of [`AwaitOrder`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum Order<'s> {
            /// `Customer ? order(String, Int)`
            Order(String, i64, SendCharge<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitOrder<'s> {
            type Message<'t> = Order<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                delivery.open(|(text, number), next| Order::Order(text, number, next))
            }
        }

        rt::state! {
            /// Sends to `Bank`: `charge`.
            pub struct SendCharge;
        }

        impl<'s> rt::Output<'s> for SendCharge<'s> {}

        impl<'s> SendCharge<'s> {
            /// `Bank ! charge(Int)`
            pub fn send_charge(self, number: i64) -> AwaitDeclinedOrPaid<'s> {
                self.0.then(0, number)
            }
        }

        rt::state! {
            /// Suspends to hear from `Bank`: `declined` or `paid`.
            pub struct AwaitDeclinedOrPaid;
        }

        /// What the handler of [`AwaitDeclinedOrPaid`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum DeclinedOrPaid<'s> {
            /// `Bank ? declined()`
            Declined(SendSorry<'s>),
            /// `Bank ? paid()`
            Paid(SendReceipt<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitDeclinedOrPaid<'s> {
            type Message<'t> = DeclinedOrPaid<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                match delivery.branch() {
                    0 => delivery.open(|(), next| DeclinedOrPaid::Declined(next)),
                    _ => delivery.open(|(), next| DeclinedOrPaid::Paid(next)),
                }
            }
        }

        rt::state! {
            /// Sends to `Customer`: `sorry`.
            pub struct SendSorry;
        }

        impl<'s> rt::Output<'s> for SendSorry<'s> {}

        impl<'s> SendSorry<'s> {
            /// `Customer ! sorry()`
            pub fn send_sorry(self) -> rt::End<'s> {
                self.0.then(0, ())
            }
        }

        rt::state! {
            /// Sends to `Customer`: `receipt`.
            pub struct SendReceipt;
        }

        impl<'s> rt::Output<'s> for SendReceipt<'s> {}

        impl<'s> SendReceipt<'s> {
            /// `Customer ! receipt(Int)`
            pub fn send_receipt(self, number: i64) -> rt::End<'s> {
                self.0.then(0, number)
            }
        }
    }

    impl rt::Protocol for Sale {
        fn spec() -> &'static raw::Spec {
            const LABELS: &[&str] = &["charge", "declined", "order", "paid", "receipt", "sorry"];
            static SPEC: raw::Spec = raw::Spec::new("Sale", LABELS, &[
                raw::Machine::new("Bank", &[
                    raw::Step::Receive(2, &[raw::Branch::new(0, "Int", 1)]),
                    raw::Step::Send(2, &[
                        raw::Branch::new(1, "Unit", 2),
                        raw::Branch::new(3, "Unit", 2),
                    ]),
                    raw::Step::End,
                ]),
                raw::Machine::new("Customer", &[
                    raw::Step::Send(2, &[raw::Branch::new(2, "(String, Int)", 1)]),
                    raw::Step::Receive(2, &[
                        raw::Branch::new(4, "Int", 2),
                        raw::Branch::new(5, "Unit", 2),
                    ]),
                    raw::Step::End,
                ]),
                raw::Machine::new("Shop", &[
                    raw::Step::Receive(1, &[raw::Branch::new(2, "(String, Int)", 1)]),
                    raw::Step::Send(0, &[raw::Branch::new(0, "Int", 2)]),
                    raw::Step::Receive(0, &[
                        raw::Branch::new(1, "Unit", 3),
                        raw::Branch::new(3, "Unit", 4),
                    ]),
                    raw::Step::Send(1, &[raw::Branch::new(5, "Unit", 5)]),
                    raw::Step::Send(1, &[raw::Branch::new(4, "Int", 5)]),
                    raw::Step::End,
                ]),
            ]);
            &SPEC
        }
    }
}

/// The protocol `Post`.
#[rustfmt::skip]
#[allow(dead_code, clippy::enum_variant_names, clippy::large_enum_variant)]
#[allow(clippy::module_inception, clippy::type_complexity, clippy::upper_case_acronyms)]
pub mod post {
    use ::maty_runtime as rt;
    use ::maty_runtime::raw;

    /// The protocol, as the type of its access points names it.
    #[derive(Clone, Copy, Debug)]
    pub struct Post;

    /// The role `Receiver`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Receiver;

    impl rt::Role for Receiver {
        type Protocol = Post;
        type Start<'s> = receiver::AwaitParcelOrStop<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Post as rt::Protocol>::spec(), 0)
        }
    }

    /// The states of `Receiver`.
    ///
    /// ```text
    /// type Parcel;
    ///
    /// session Receiver = rec X. Sender ? {
    ///   parcel(Parcel). X,
    ///   stop(). end,
    /// };
    /// ```
    pub mod receiver {
        use ::maty_runtime as rt;

        rt::state! {
            /// Suspends to hear from `Sender`: `parcel` or `stop`.
            pub struct AwaitParcelOrStop;
        }

        /// What the handler of [`AwaitParcelOrStop`] gets: a message, and the next state.
        #[must_use = "go on with the state in it"]
        pub enum ParcelOrStop<'s> {
            /// `Sender ? parcel(Parcel)`
            Parcel(crate::payloads::Parcel, AwaitParcelOrStop<'s>),
            /// `Sender ? stop()`
            Stop(rt::End<'s>),
        }

        impl<'s> rt::Input<'s> for AwaitParcelOrStop<'s> {
            type Message<'t> = ParcelOrStop<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {
                match delivery.branch() {
                    0 => delivery.open(ParcelOrStop::Parcel),
                    _ => delivery.open(|(), next| ParcelOrStop::Stop(next)),
                }
            }
        }
    }

    /// The role `Sender`, to register for.
    #[derive(Clone, Copy, Debug)]
    pub struct Sender;

    impl rt::Role for Sender {
        type Protocol = Post;
        type Start<'s> = sender::SendParcelOrStop<'s>;

        fn place(&self) -> (&'static raw::Spec, usize) {
            (<Post as rt::Protocol>::spec(), 1)
        }
    }

    /// The states of `Sender`.
    ///
    /// ```text
    /// type Parcel;
    ///
    /// session Sender = rec X. Receiver ! {
    ///   parcel(Parcel). X,
    ///   stop(). end,
    /// };
    /// ```
    pub mod sender {
        use ::maty_runtime as rt;

        rt::state! {
            /// Sends to `Receiver`: `parcel` or `stop`.
            pub struct SendParcelOrStop;
        }

        impl<'s> rt::Output<'s> for SendParcelOrStop<'s> {}

        impl<'s> SendParcelOrStop<'s> {
            /// `Receiver ! parcel(Parcel)`
            pub fn send_parcel(self, parcel: crate::payloads::Parcel) -> SendParcelOrStop<'s> {
                self.0.then(0, parcel)
            }

            /// `Receiver ! stop()`
            pub fn send_stop(self) -> rt::End<'s> {
                self.0.then(1, ())
            }
        }
    }

    impl rt::Protocol for Post {
        fn spec() -> &'static raw::Spec {
            const LABELS: &[&str] = &["parcel", "stop"];
            static SPEC: raw::Spec = raw::Spec::new("Post", LABELS, &[
                raw::Machine::new("Receiver", &[
                    raw::Step::Receive(1, &[
                        raw::Branch::new(0, "Parcel", 0),
                        raw::Branch::new(1, "Unit", 1),
                    ]),
                    raw::Step::End,
                ]),
                raw::Machine::new("Sender", &[
                    raw::Step::Send(0, &[
                        raw::Branch::new(0, "Parcel", 0),
                        raw::Branch::new(1, "Unit", 1),
                    ]),
                    raw::Step::End,
                ]),
            ]);
            &SPEC
        }
    }
}
