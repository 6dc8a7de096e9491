//! What is known of a program while it is generated.

use maty_syntax::core::Switch;
use maty_syntax::surface::Decl;
use maty_syntax::{ActorKind, Extension, Extensions, Symbol, Type};

use super::protocols::Declared;
use crate::choices::{Choices, Chooser};

/// A program under construction.
pub(super) struct Builder<'c> {
    pub choices: &'c mut Choices,
    pub extensions: Extensions,
    pub errata: bool,
    pub mixed: bool,
    /// Whether it may break the theorems' hypotheses, or its own assertions.
    pub flawed: bool,
    /// Whether it may use what the extension `data` adds.
    pub has_data: bool,
    /// Whether it declares properties.
    pub declares: bool,
    /// Its kinds of actor, with their state types.
    pub kinds: Vec<(ActorKind, Type)>,
    /// Text that no name of a declaration may occur in.
    pub taken: &'static str,
    /// The paragraphs of `forms.txt` whose declarations it has.
    pub families: Vec<usize>,
    /// The number of [marks](Builder::marked) so far.
    pub marks: i64,
    pub emphasis: Emphasis,
    /// How likely each optional statement is, in percent. It falls with each that is made.
    pub richness: usize,
    pub protocols: Declared,
    pub switches: Vec<(Symbol, Switch)>,
    /// The switches that have a number as their key.
    pub keyed: Vec<Symbol>,
    pub definitions: Vec<Decl>,
    /// The functions without an effect that are defined, each with its parameter and result.
    pub helpers: Vec<(Symbol, Type, Type)>,
    /// The stem of each unique name so far.
    pub stems: Vec<&'static str>,
}

/// The way in which a program may be large. State spaces multiply, and most bugs need just one
/// feature, so few programs are large in every way.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Emphasis {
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
pub(super) fn when(allowed: bool, weight: usize) -> usize {
    if allowed { weight } else { 0 }
}

impl<'c> Builder<'c> {
    pub fn new(choices: &'c mut Choices, extensions: Extensions, emphasis: Emphasis) -> Self {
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

    /// True `percent` times in a hundred in a mixed program, and never in a small one.
    pub fn sometimes(&mut self, percent: usize) -> bool {
        self.mixed && self.choices.chance(percent)
    }

    /// Whether the actors' states are numbers that the order of events decides.
    pub fn has_races(&self) -> bool {
        matches!(self.emphasis, Emphasis::Races | Emphasis::System) || self.declares
    }

    pub fn has(&self, extension: Extension) -> bool {
        self.extensions.has(extension)
    }

    pub fn stresses(&self, emphasis: Emphasis) -> bool {
        self.emphasis == emphasis
            || self.emphasis == Emphasis::All
            || (self.emphasis, emphasis) == (Emphasis::Races, Emphasis::Sessions)
    }

    /// A name that nothing shadows: `stem`, then `stem2` and so on.
    pub fn unique(&mut self, stem: &'static str) -> Symbol {
        self.stems.push(stem);
        let name = match self.stems.iter().filter(|&&own| own == stem).count() {
            1 => stem.into(),
            count => Symbol::new(&format!("{stem}{count}")),
        };
        if self.taken.contains(name.as_str()) { self.unique(stem) } else { name }
    }
}
