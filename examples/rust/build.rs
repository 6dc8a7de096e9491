//! Generates the API of each example from the corpus's Scribble file of the same name, and the
//! broker's from its own.

fn main() -> Result<(), maty_codegen::Error> {
    maty_codegen::build("examples/broker/work.scr")?;
    let names =
        "chat dining dining_self fib lock_server ping ping_self robot shop shop_restock sieve";
    names.split(' ').try_for_each(|name| {
        maty_codegen::build(format!("../../corpus/programs/{name}/{name}.scr"))
    })
}
