//! A payload of any type, written in each way that serde might. It must fit its type, be what the
//! program sends, and not change on the way.

use maty_oracle::log::{Event, Log, Message};
use maty_oracle::verify::{Options, against_program, against_protocols};
use maty_syntax::{Source, surface};
use serde_json::{Map, Value as Json, json};

use super::dice::Dice;
use super::runs::line;
use super::tested::{Tested, ensure};
use crate::load::well_typed;

enum Sort {
    Unit,
    Bool,
    Int,
    String,
    Shape,
    Function,
    List(Box<Sort>),
    Pair(Box<[Sort; 2]>),
    Record(Box<[Sort; 2]>),
    Option(Box<Sort>),
    Set,
    /// From integers, or else from strings.
    Map(bool, Box<Sort>),
}

/// A value as Maty source, as the model writes it, and as someone else might.
struct Written(String, Json, Json);

/// The choices of a value. They count down to one that is changed, or to a part that is misspelt.
struct Pen {
    value: Dice,
    spelling: Dice,
    changed: usize,
    misspelt: usize,
}

fn is_due(count: &mut usize) -> bool {
    *count = count.wrapping_sub(1);
    *count == usize::MAX
}

impl Pen {
    fn below(&mut self, count: usize) -> usize {
        (self.value.below(count) + usize::from(is_due(&mut self.changed))) % count
    }

    fn subset(&mut self) -> Vec<usize> {
        (0..3).filter(|_| self.below(2) == 0).collect()
    }

    fn shuffled(&mut self, mut items: Vec<Json>) -> Json {
        let by = self.spelling.below(items.len());
        items.rotate_left(by);
        items.into()
    }
}

impl Sort {
    fn new(depth: usize, dice: &mut Dice) -> Self {
        let kind = if depth == 0 { dice.below(9) } else { 9 + dice.below(5) };
        let mut part = || Self::new(dice.below(depth), dice);
        match kind {
            0 => Self::Unit,
            1 => Self::Bool,
            2 | 3 => Self::Int,
            4 => Self::String,
            5 | 6 => Self::Shape,
            7 => Self::Set,
            8 => Self::Function,
            9 => Self::List(part().into()),
            10 => Self::Pair([part(), part()].into()),
            11 => Self::Record([part(), part()].into()),
            12 => Self::Option(part().into()),
            _ => {
                let value = part().into();
                Self::Map(dice.once_in(2), value)
            }
        }
    }

    fn name(&self) -> String {
        match self {
            Self::Unit => "Unit".into(),
            Self::Bool => "Bool".into(),
            Self::Int => "Int".into(),
            Self::String => "String".into(),
            Self::Shape => "Shape".into(),
            Self::Function => "(Int -> Int [end => end; Unit])".into(),
            Self::List(item) => format!("[{}]", item.name()),
            Self::Pair(both) => format!("({}, {})", both[0].name(), both[1].name()),
            Self::Record(both) => format!("{{ a: {}, b: {} }}", both[0].name(), both[1].name()),
            Self::Option(item) => format!("Option<{}>", item.name()),
            Self::Set => "Set<Int>".into(),
            Self::Map(by_number, value) => {
                format!("Map<{}, {}>", if *by_number { "Int" } else { "String" }, value.name())
            }
        }
    }

    /// Whether it holds no code, for which a log may have anything.
    fn is_data(&self) -> bool {
        match self {
            Self::Function => false,
            Self::List(item) | Self::Option(item) | Self::Map(_, item) => item.is_data(),
            Self::Pair(both) | Self::Record(both) => both.iter().all(Self::is_data),
            _ => true,
        }
    }

    /// What is of another type, and is no `null`, which would be the `None` of an option around it.
    fn misfits(&self) -> Vec<Json> {
        match self {
            Self::Function | Self::Option(_) | Self::Pair(_) => Vec::new(),
            Self::Unit | Self::Bool | Self::String => vec![json!(0), json!([])],
            Self::Int => vec![json!(0.5), json!("1"), json!(1e300), json!(true)],
            Self::Shape => {
                let wrong = json!(["Line", { "Dot": null }, { "Line": 1, "Dot": 1 }, { "Box": [1, true] }, { "Two": [[1]] }, { "Two": [1, 2] }, { "Line": "1" }]);
                wrong.as_array().cloned().unwrap_or_default()
            }
            Self::List(_) | Self::Record(_) => vec![json!(7), json!({ "c": 1 })],
            Self::Set => vec![json!(7), json!([1, "2"])],
            Self::Map(..) => vec![json!(7), json!([[1]]), json!([7]), json!([[true, null]])],
        }
    }

    fn value(&self, pen: &mut Pen) -> Written {
        let Written(source, plain, spelt) = self.right_value(pen);
        let misfits = self.misfits();
        let is_misspelt = !misfits.is_empty() && is_due(&mut pen.misspelt);
        Written(source, plain, if is_misspelt { pen.spelling.one_of(&misfits) } else { spelt })
    }

    fn right_value(&self, pen: &mut Pen) -> Written {
        let same = |source: String, json: Json| Written(source, json.clone(), json);
        let listed = |items: &[String]| items.join(", ");
        match self {
            Self::Unit => same("()".into(), Json::Null),
            Self::Bool => {
                let truth = pen.below(2) == 0;
                same(truth.to_string(), json!(truth))
            }
            Self::Int => {
                let number = [0, -3, 1_i64 << 53, i64::MAX][pen.below(4)];
                let is_real = number < i64::MAX && pen.spelling.once_in(3);
                Written(
                    number.to_string(),
                    json!(number),
                    if is_real { json!(number as f64) } else { json!(number) },
                )
            }
            Self::String => {
                let text = json!(["", "a", "1"][pen.below(3)]);
                same(text.to_string(), text)
            }
            Self::Function => Written(
                "(fun (n) { n })".into(),
                json!("code"),
                pen.spelling.one_of(&[json!(1), json!("f")]),
            ),
            Self::Shape => match (pen.below(4), pen.below(2)) {
                (0, _) => same("Dot".into(), json!("Dot")),
                (1, n) => same(format!("Line({n})"), json!({ "Line": n })),
                (2, n) => same(format!("Two({n}, [{n}])"), json!({ "Two": [n, [n]] })),
                (_, n) => {
                    let (flat, nested) =
                        (json!({ "Box": [1, true, n] }), json!({ "Box": [1, [true, n]] }));
                    Written(
                        format!("Box(1, (true, {n}))"),
                        flat.clone(),
                        pen.spelling.one_of(&[flat, nested]),
                    )
                }
            },
            Self::List(item) => {
                let items =
                    (0..pen.below(3)).map(|_| item.value(pen)).map(|own| (own.0, own.1, own.2));
                let (sources, plain, spelt): (Vec<_>, Vec<_>, Vec<_>) = items.collect();
                Written(format!("[{}]", listed(&sources)), plain.into(), spelt.into())
            }
            Self::Pair(both) => {
                let [first, rest] = both.each_ref().map(|own| own.value(pen));
                let flat = |first: Json, rest: Json| match (&both[1], rest) {
                    (Self::Pair(_), Json::Array(rest)) => [vec![first], rest].concat(),
                    (_, rest) => vec![first, rest],
                };
                let mut spelt = flat(first.2, rest.2);
                spelt.extend(is_due(&mut pen.misspelt).then_some(json!(1)));
                Written(
                    format!("({}, {})", first.0, rest.0),
                    flat(first.1, rest.1).into(),
                    spelt.into(),
                )
            }
            Self::Record(both) => {
                let [a, b] = both.each_ref().map(|own| own.value(pen));
                let fields = [("b".to_owned(), b.2), ("a".to_owned(), a.2)];
                let spelt =
                    fields.into_iter().filter(|own| !own.1.is_null() || pen.spelling.once_in(2));
                Written(
                    format!("{{ a: {}, b: {} }}", a.0, b.0),
                    json!({ "a": a.1, "b": b.1 }),
                    Map::from_iter(spelt).into(),
                )
            }
            Self::Option(item) if pen.below(3) > 0 || !item.is_data() => {
                let Written(source, plain, spelt) = item.value(pen);
                Written(format!("Some({source})"), plain, spelt)
            }
            Self::Option(_) => same("None".into(), Json::Null),
            Self::Set => {
                let items = pen.subset();
                Written(
                    format!("set({items:?})"),
                    json!(items),
                    pen.shuffled(items.iter().map(|&own| json!(own)).collect()),
                )
            }
            Self::Map(by_number, value) => {
                let key = |number: usize| {
                    if *by_number { json!(number) } else { json!(number.to_string()) }
                };
                let entries = Vec::from_iter(
                    pen.subset().into_iter().map(|number| (number, value.value(pen))),
                );
                let sources = Vec::from_iter(
                    entries.iter().map(|(k, own)| format!("({}, {})", key(*k), own.0)),
                );
                let plain = entries.iter().map(|(k, own)| json!([key(*k), own.1])).collect();
                let spelt = match pen.spelling.once_in(2) {
                    true => entries.into_iter().map(|(k, own)| (k.to_string(), own.2)).collect(),
                    false => pen
                        .shuffled(entries.iter().map(|(k, own)| json!([key(*k), own.2])).collect()),
                };
                Written(format!("dict([{}])", listed(&sources)), plain, spelt)
            }
        }
    }
}

/// The log of one message. Its `send` is on line 3, and its `recv` on line 4.
fn log(sent: Option<&Json>, received: Option<&Json>) -> Vec<Log<'static>> {
    let start = |role: &'static str| Event::Start {
        session: "s".into(),
        protocol: "P".into(),
        role: role.into(),
        actor: role.into(),
    };
    let message = |payload: Option<&Json>| Message {
        session: "s".into(),
        from: "A".into(),
        to: "B".into(),
        label: "m".into(),
        payload: payload.cloned(),
    };
    vec![Log::of(
        "log",
        &[start("A"), start("B"), Event::Send(message(sent)), Event::Recv(message(received))],
    )]
}

pub(crate) fn test(dice: &mut Dice) -> Tested {
    let (sort, first) = (Sort::new(dice.below(4), dice), Dice(dice.below(1 << 30) as u64));
    let write = |changed: usize, misspelt: usize, dice: &mut Dice| {
        let mut pen = Pen {
            value: first.clone(),
            spelling: Dice(dice.below(1 << 30) as u64),
            changed,
            misspelt,
        };
        let written = sort.value(&mut pen);
        (written, pen.misspelt > misspelt)
    };
    let (Written(source, plain, _), _) = write(usize::MAX, usize::MAX, dice);
    // The value gets into the program as a constant that is set from outside.
    let (other, ty) = (write(0, usize::MAX, dice).0.0, sort.name());
    let (constant, sent) = if sort.is_data() {
        (format!("def sent: {ty} = {other};"), "sent")
    } else {
        (String::new(), &*source)
    };
    let text = format!(
        "type Shape = Dot | Line(Int) | Two(Int, [Int]) | Box(Int, (Bool, Int)); {constant}
        protocol P = {{ A: B ! m({ty}). end, B: A ? m({ty}). end }};
        main {{
          let ap = newAP[P];
          spawn {{ register(ap, B, fun (st) {{ suspend(handler A st {{ m(_) => st }}, st) }}) }};
          register(ap, A, fun (st) {{ B ! m({sent}); st }})
        }}"
    );
    let value = surface::parse_expression(&Source::new("--set", &source))
        .map_err(|error| error.to_string())?;
    let program =
        well_typed(&text, &Vec::from_iter(sort.is_data().then_some(("sent".into(), value))))?;
    let options = Options::for_prefixes();
    let judge = |sent: Option<&Json>,
                 received: Option<&Json>,
                 by_protocol: Option<usize>,
                 by_program: Option<usize>| {
        let reports = against_protocols(&program.protocols, log(sent, received), &options)
            .and_then(|first| {
                Ok([first, against_program(&program, log(sent, received), &options)?])
            });
        let [first, second] = reports.map_err(|error| error.to_string())?;
        let is_unlogged = sent.or(received).is_none() && !matches!(sort, Sort::Unit);
        let is_right = [line(&first), line(&second)] == [by_protocol, by_program]
            && first.unlogged_payloads == usize::from(is_unlogged);
        let [sent, received] =
            [sent, received].map(|own| own.map_or("nothing".into(), Json::to_string));
        ensure(is_right, || {
            format!(
                "`{source}`, a {ty}, is logged as {sent} and then {received}. It {first}And by its program it {second}"
            )
        })
    };
    judge(None, None, None, None)?;
    if matches!(
        sort,
        Sort::Shape | Sort::List(_) | Sort::Pair(_) | Sort::Record(_) | Sort::Set | Sort::Map(..)
    ) {
        let (opaque, spelt) = (json!({ "opaque": "" }), write(usize::MAX, usize::MAX, dice).0.2);
        judge(Some(&opaque), Some(&spelt), None, None)?;
        judge(Some(&spelt), Some(&opaque), None, None)?;
    }
    for _ in 0..3 {
        let [one, again] = [(); 2].map(|()| write(usize::MAX, usize::MAX, dice).0.2);
        judge(Some(&one), Some(&again), None, None)?;
        let (Written(_, other, changed), _) = write(dice.below(5), usize::MAX, dice);
        if other != plain {
            judge(Some(&one), Some(&changed), Some(4), Some(4))?;
            judge(Some(&changed), None, None, Some(3))?;
        }
        if let (Written(.., misfit), true) = write(usize::MAX, dice.below(4), dice) {
            judge(Some(&misfit), None, Some(3), Some(3))?;
            judge(None, Some(&misfit), Some(4), Some(4))?;
        }
    }
    of_a_named_type(dice).map(|()| vec!["payloads, spelt and misspelt"])
}

/// Any value passes for a type that a protocol only names, but it may not change in transit.
fn of_a_named_type(dice: &mut Dice) -> Tested<()> {
    let text = "global protocol P(role A, role B) { m(Key) from A to B; }";
    let declared = maty_lts::read_protocols(&Source::new("p.scr", text))
        .and_then(|mut all| all.remove(0).protocol);
    // Those with the same number are one value.
    let values = [
        (0, json!(1)),
        (0, json!(1.0)),
        (1, json!(2)),
        (2, json!("1")),
        (3, json!(true)),
        (4, json!(null)),
        (5, json!([1, 2])),
        (6, json!([2, 1])),
        (7, json!({ "a": [1] })),
        (7, json!({ "a": [1.0], "b": null })),
        (8, json!({ "a": [1], "b": 0 })),
        (9, json!(1_u64 << 53)),
        (10, json!((1_u64 << 53) + 1)),
    ];
    let [(kind, sent), (other, received)] = [(); 2].map(|()| dice.one_of(&values));
    let report = declared
        .and_then(|own| {
            against_protocols(
                &[("P".into(), own)],
                log(Some(&sent), Some(&received)),
                &Options::for_prefixes(),
            )
        })
        .map_err(|error| error.to_string())?;
    let is_changed = kind != other;
    let is_warned = report.unchecked_types == ["Key"] && report.warnings.len() == 1;
    ensure(is_warned && line(&report) == is_changed.then_some(4), || {
        format!("a Key is sent as {sent} and received as {received}. It {report}")
    })
}
