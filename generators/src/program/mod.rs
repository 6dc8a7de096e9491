//! Random programs, well typed by construction.
//!
//! The protocols come first. Each of their roles is [cast](cast) to an actor, whose
//! [behaviour](behaviour) follows the role's session type. Between its actions come
//! [statements](statement) that leave the session alone, and [expressions](expression) whose values
//! the generator often knows, and so can assert.
//!
//! Without [`Programs::mixed`], a seed must go on giving the same program. So whatever is added for
//! mixed programs makes no choice at all in the others: it has the weight 0, or is behind a test.

mod behaviour;
mod cast;
mod claims;
pub mod cycles;
mod data;
mod expression;
mod forms;
mod protocols;
pub mod races;
mod recursion;
mod scope;
mod splice;
mod statement;
mod write;

use maty_lts::Machine;
use maty_syntax::core::Switch;
use maty_syntax::surface::{Block, Decl, DeclKind, ExprKind, Program};
use maty_syntax::types::SessionKind;
use maty_syntax::{ActorKind, Extension, Extensions, Protocol, Session, Symbol, Type};

use crate::Programs;
use crate::choices::{Choices, Chooser};
use crate::protocol::{self, Demands, data_type};
use protocols::Declared;
use scope::Scope;

/// A program under construction.
struct Builder<'c> {
    choices: &'c mut Choices,
    extensions: Extensions,
    errata: bool,
    mixed: bool,
    /// Whether it may break the theorems' hypotheses, or its own assertions.
    flawed: bool,
    /// Whether it may use what the extension `data` adds.
    has_data: bool,
    /// Whether it declares properties.
    declares: bool,
    /// Its kinds of actor, with their state types.
    kinds: Vec<(ActorKind, Type)>,
    /// Text that no name of a declaration may occur in.
    taken: &'static str,
    /// The paragraphs of `forms.txt` whose declarations it has.
    families: Vec<usize>,
    /// The number of [marks](Builder::marked) so far.
    marks: i64,
    emphasis: Emphasis,
    /// How likely each optional statement is, in percent. It falls with each that is made.
    richness: usize,
    protocols: Declared,
    switches: Vec<(Symbol, Switch)>,
    /// The switches that have a number as their key.
    keyed: Vec<Symbol>,
    definitions: Vec<Decl>,
    /// The functions without an effect that are defined, each with its parameter and result.
    helpers: Vec<(Symbol, Type, Type)>,
    /// The stem of each unique name so far.
    stems: Vec<&'static str>,
}

/// The way in which a program may be large. State spaces multiply, and most bugs need just one
/// feature, so few programs are large in every way.
#[derive(Clone, Copy, PartialEq)]
enum Emphasis {
    None,
    Roles,
    Sessions,
    /// Sessions, whose handlers read and write a state that they share.
    Races,
    Protocols,
    Code,
    All,
    /// One long conversation.
    Talk,
    /// A crowd of clients, whose order decides what their servers' states become.
    System,
    /// Many sessions that are suspended and switched into, one within another.
    Switches,
}

impl Chooser for Builder<'_> {
    fn choices(&mut self) -> &mut Choices {
        self.choices
    }
}

/// `weight`, for an option that is `allowed`.
fn when(allowed: bool, weight: usize) -> usize {
    if allowed { weight } else { 0 }
}

/// A program that is well typed, unless it is `flawed`. Then its protocols may not be compliant.
pub fn generate(choices: &mut Choices, settings: Programs, flawed: bool) -> Program {
    let mut drawn: Extensions =
        Extension::by_use().into_iter().filter(|_| choices.chance(50)).collect();
    let weights = match (flawed, settings.mixed) {
        (true, _) => [30, 25, 15, 10, 3, 2, 0, 15, 0, 0],
        (false, true) => [4, 8, 8, 8, 5, 26, 1, 12, 20, 8],
        (false, false) => [38, 8, 14, 14, 9, 15, 2, 0, 0, 0],
    };
    use Emphasis as E;
    let all = [E::None, E::Races, E::Roles, E::Sessions, E::Protocols, E::Code, E::All];
    let all = all.into_iter().chain([E::Talk, E::System, E::Switches]);
    let emphasis = choices.pick(&Vec::from_iter(weights.into_iter().zip(all)));
    if emphasis == E::Switches {
        drawn = drawn.with(Extension::Switching);
    }
    // A program turns `data` on by its forms, and never by `use`.
    let used = settings.extensions.unwrap_or(drawn).iter().filter(|&own| own != Extension::Data);
    let mut builder = Builder::new(choices, used.collect(), emphasis);
    (builder.errata, builder.mixed, builder.flawed) = (settings.errata, settings.mixed, flawed);
    builder.has_data = builder.sometimes(if emphasis == E::Code { 65 } else { 25 })
        && settings.extensions.is_none_or(|fixed| fixed.has(Extension::Data));
    builder.declares = flawed && builder.choices.chance(50);
    builder.errata |= flawed && builder.choices.chance(40);
    builder.program()
}

/// A generated program inside one of the corpus, if that has one in the calculus of `settings`.
pub fn spliced(choices: &mut Choices, settings: Programs) -> Program {
    splice::generate(choices, settings.extensions)
        .unwrap_or_else(|| generate(choices, settings, false))
}

/// A program that is one expression, of the form that is numbered `turn`. Most forms are rare in
/// larger programs.
pub fn of_one_form(choices: &mut Choices, turn: u64) -> Program {
    let mut builder = Builder::new(choices, Extensions::default(), Emphasis::None);
    (builder.mixed, builder.has_data) = (true, true);
    let main = write::block(builder.nth_form(&Scope::top().deeper(), turn));
    builder.finish(main)
}

/// A program that only declares a protocol, which need not be compliant.
pub fn of_any_protocol(choices: &mut Choices) -> Program {
    let ((name, protocol), mut declared) =
        (protocol::arbitrary::protocol(choices), Declared::default());
    declared.add(name, protocol);
    let decls = declared.declarations().chain([DeclKind::Main(Block::default())]);
    Program { decls: decls.map(Decl::from).collect() }
}

impl<'c> Builder<'c> {
    fn new(choices: &'c mut Choices, extensions: Extensions, emphasis: Emphasis) -> Self {
        Self {
            choices,
            extensions,
            errata: false,
            mixed: false,
            flawed: false,
            has_data: false,
            declares: false,
            kinds: Vec::new(),
            taken: "",
            families: Vec::new(),
            marks: 0,
            emphasis,
            richness: if matches!(emphasis, Emphasis::Code | Emphasis::All) { 36 } else { 9 },
            protocols: Declared::default(),
            switches: Vec::new(),
            keyed: Vec::new(),
            definitions: Vec::new(),
            helpers: Vec::new(),
            stems: Vec::new(),
        }
    }

    fn program(mut self) -> Program {
        let more = when(self.stresses(Emphasis::Protocols), 100);
        self.several("protocol", &[99, more, more / 8], Builder::declare_protocol);
        if self.has(Extension::Switching) {
            self.several("switch", &[95, 50], Builder::declare_switch);
        }
        let main = self.part("main", Builder::main);
        if self.declares {
            let properties = self.several("property", &[100, 80, 60], Builder::property);
            self.definitions.extend(properties.into_iter().flatten());
        }
        self.finish(main)
    }

    /// True `percent` times in a hundred in a mixed program. In another it makes no choice.
    fn sometimes(&mut self, percent: usize) -> bool {
        self.mixed && self.choices.chance(percent)
    }

    fn data_type(&mut self) -> Type {
        if self.has_data && self.choices.chance(40) {
            self.richer_type()
        } else {
            data_type(self.choices)
        }
    }

    /// Whether the actors' states are numbers that the order of events decides.
    fn has_races(&self) -> bool {
        matches!(self.emphasis, Emphasis::Races | Emphasis::System) || self.declares
    }

    fn has(&self, extension: Extension) -> bool {
        self.extensions.has(extension)
    }

    fn stresses(&self, emphasis: Emphasis) -> bool {
        self.emphasis == emphasis
            || self.emphasis == Emphasis::All
            || (self.emphasis, emphasis) == (Emphasis::Races, Emphasis::Sessions)
    }

    /// A name that nothing shadows: `stem`, then `stem2` and so on.
    fn unique(&mut self, stem: &'static str) -> Symbol {
        self.stems.push(stem);
        let name = match self.stems.iter().filter(|&&own| own == stem).count() {
            1 => stem.into(),
            count => Symbol::new(&format!("{stem}{count}")),
        };
        if self.taken.contains(name.as_str()) { self.unique(stem) } else { name }
    }

    fn declare_protocol(&mut self) {
        let failure = self.has(Extension::Failure);
        let access_points = self.protocols.iter().map(Type::access_point);
        let names = access_points.chain(failure.then(Type::pid)).collect();
        let (crash_robust, wide) = (failure && !self.errata, self.stresses(Emphasis::Roles));
        use Emphasis as E;
        let brief = matches!(self.emphasis, E::Sessions | E::Races | E::Protocols | E::Switches);
        let long =
            matches!(self.emphasis, E::Talk | E::System) || !self.flawed && self.sometimes(50);
        let data = match self.mixed && self.has_races() {
            true => vec![Type::int()],
            false => (0..when(self.has_data, 2)).map(|_| self.data_type()).collect(),
        };
        let flawed = self.flawed && !self.declares && self.choices.chance(60);
        let endless = self.declares && self.choices.chance(40);
        let demands = Demands { crash_robust, wide, brief, long, flawed, endless, data, names };
        let protocol = protocol::generate(self.choices, &demands);
        let name = self.unique("P");
        self.protocols.add(name, protocol);
    }

    fn declare_switch(&mut self) {
        let is_output = |session: &Session| matches!(session.kind(), SessionKind::Output(_));
        let outputs = |(_, session)| {
            Machine::new(session).states().iter().copied().filter(is_output).collect()
        };
        // By role first, so that a change to one role does not move the switches of another.
        let roles: Vec<Vec<Session>> =
            self.protocols.iter().flat_map(Protocol::iter).map(outputs).collect();
        let first = self.choices.below(roles.len().max(1));
        if let Some(outputs) = roles[first..].iter().chain(&roles).find(|it| !it.is_empty()) {
            let session = self.choices.one_of(outputs);
            let switch = Switch { session, payload: self.data_type() };
            let name = self.unique("Turn");
            self.switches.push((name, switch));
            self.keyed.extend((self.has_data && self.choices.chance(70)).then_some(name));
        }
    }

    fn main(&mut self) -> Block {
        let mut scope = self.actor(&Scope::top());
        self.kinds.push((ActorKind::main(), scope.state));
        let (mut statements, mut access_points) = (Vec::new(), Vec::new());
        for protocol in self.protocols.iter().collect::<Vec<_>>() {
            let name = self.unique("ap");
            scope.bind(name, Type::access_point(protocol), None);
            statements
                .push(write::bind(name, ExprKind::NewAp(self.protocols.name(protocol)).into()));
            access_points.push((name, protocol));
        }
        statements.extend(self.cast(&mut scope, &access_points));
        write::after(statements, self.behaviour(&scope))
    }

    fn finish(self, main: Block) -> Program {
        let used: Vec<Extension> = self.extensions.iter().collect();
        let switch = |&(name, Switch { session, payload }): &(Symbol, Switch)| {
            let [key, payload] = [Type::int(), payload].map(|ty| self.protocols.ty(ty));
            let key = self.keyed.contains(&name).then_some(key);
            DeclKind::Switch(name.into(), key, payload, self.protocols.session(session))
        };
        let head = ((!used.is_empty()).then_some(DeclKind::Use(used)).into_iter())
            .chain(self.protocols.declarations())
            .chain(self.switches.iter().map(switch));
        let mut decls: Vec<Decl> = head.map(Decl::from).collect();
        decls.extend(
            self.has_data
                .then(|| forms::parse_declarations(data::DECLARATIONS))
                .into_iter()
                .flatten(),
        );
        decls.extend(self.definitions);
        decls.push(DeclKind::Main(main).into());
        Program { decls }
    }
}
