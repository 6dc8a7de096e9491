//! The programs and protocols of the folder `cases`. They are files, so that a change to the
//! generator or to the corpus changes no case that an implementation already passes.

/// The name and the text of some files of one folder. Each name begins with `$prefix`.
macro_rules! files {
    ($folder:literal, $prefix:literal: $($name:literal)+) => {
        &[$((
            concat!($prefix, $name),
            include_str!(concat!("cases/", $folder, "/", $prefix, $name, ".maty")),
        )),+]
    };
}

type Files = &'static [(&'static str, &'static str)];

/// The examples of the corpus at their small sizes. They have no properties, kinds or messages of
/// assertions, which an implementation need not read.
pub(super) const EXAMPLES: Files = files!("examples", "":
    "all_extensions" "auction" "become" "chat" "crash_closure" "crash_recovery" "dining" "dining_self"
    "fib" "ibecome" "id_server" "leave" "lock_server" "ping" "ping_pong" "ping_self" "robot" "shop"
    "shop_restock" "shop_supervised" "sieve" "staged_start" "supervisor" "switch_order"
    "timeout"
);

/// Small programs that each show one thing that an implementation may get wrong.
pub(super) const FAULTS: Files = files!("faults", "":
    "two_suspended" "early_message" "fifo_order" "right_session" "handler_once" "state_update"
    "message_before_failure" "crash_propagation" "saved_at_once"
);

/// Programs that the generator wrote: six for each combination of extensions.
pub(crate) const GENERATED: Files = files!("generated", "seed-":
    0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33
    34 35 36 37 38 39 40 41 42 43 44 45 46 47
);

/// Compliant protocols that the generator wrote, each in a program that only declares it.
pub(super) const PROTOCOLS: Files = files!("protocols", "seed-":
    0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29
);
