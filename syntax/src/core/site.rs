//! Where the pieces of a core program were written.
//!
//! A [`Site`] is a mark on a [`Node`](super::Node). Equality ignores it and reduction keeps it, so
//! it is exact along one run. A search treats α-equal code from two lines as one, so there it is not.

use std::fmt;
use std::num::NonZero;

use crate::{Label, Source, Span, Symbol};

/// The number of a [`Place`] among the [`Sites`] of one program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site(NonZero<u32>);

impl Site {
    /// Its position in [`Sites::iter`].
    pub fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    fn at(index: usize) -> Self {
        Self(NonZero::<u32>::MIN.saturating_add(index as u32))
    }
}

/// What was written at a [`Place`], and which node has its mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum What {
    /// The body of `main` or of a `spawn`, marked on that computation.
    Thread,
    /// A function, with its name if it has one.
    Function(Option<Symbol>),
    /// A handler.
    Handler,
    /// A clause. No node has its mark; [`Sites::clause`] finds it from its handler.
    Clause(Label),
    /// The argument that gives a callback, marked on whichever function is passed there.
    Callback,
    /// A `register`. No node has its mark; [`Sites::registration`] finds it from its callback.
    Registration,
    /// An arithmetic operator or a `flip`, marked on its operation, or a use of a function of the prelude.
    Operation,
    /// An assertion, marked on its condition.
    Assertion,
    /// An operand of a comparison, or an argument of a call, in this assertion or property.
    Operand(Site),
    /// The message of this assertion.
    Message(Site),
    /// A declared property, from its name on. No node has its mark.
    Property,
    /// The condition of an `if` or the guard of an arm, marked on the term that tests it.
    Condition,
    /// The subject of a `match`, marked on each term that tests a part of it.
    Subject,
    /// Where the block begins that a test leads to if it goes this way. No node has its mark;
    /// [`Sites::branch`] finds it from the test.
    Block(u32),
    /// Likewise the pattern of an arm.
    Arm(u32),
    /// A `raise`.
    Raise,
}

impl What {
    /// What it is called in messages.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Thread => "thread",
            Self::Function(_) => "function",
            Self::Handler => "handler",
            Self::Clause(_) => "handler clause",
            Self::Callback => "callback",
            Self::Registration => "registration",
            Self::Operation => "operation",
            Self::Assertion => "assertion",
            Self::Operand(_) => "operand",
            Self::Message(_) => "message",
            Self::Property => "property",
            Self::Condition => "condition",
            Self::Subject => "subject",
            Self::Block(_) => "block",
            Self::Arm(_) => "arm",
            Self::Raise => "raise",
        }
    }
}

/// A piece of a source file. It is displayed as `file:line:column`.
#[derive(Clone, Debug)]
pub struct Place {
    /// The file.
    pub source: Source,
    /// The piece.
    pub span: Span,
    /// What it is.
    pub what: What,
}

impl Place {
    /// The line and column at which it begins, both from 1.
    pub fn position(&self) -> (usize, usize) {
        self.source.position(self.span.start)
    }

    /// What is written there.
    pub fn text(&self) -> &str {
        self.source.text().get(self.span.start..self.span.end).unwrap_or_default()
    }

    /// The whole of the line on which it begins, without its indentation.
    pub fn line(&self) -> &str {
        self.source.text().lines().nth(self.position().0 - 1).unwrap_or_default().trim()
    }

    /// The name of its file. The folder is left out, so that a result is the same on every machine.
    pub fn file(&self) -> String {
        self.source.path().file_name().unwrap_or_default().display().to_string()
    }

    /// Whether `// maty: allow WARNING` ends its first line, or is all of the line before.
    pub fn allows(&self, warning: &str) -> bool {
        // No finding is at these, and a search keeps code apart where only one copy is allowed.
        if matches!(self.what, What::Condition | What::Subject | What::Raise) {
            return false;
        }
        let says_so = |comment: &str| {
            let listed = comment.trim_start().strip_prefix("maty: allow ");
            listed.is_some_and(|all| all.split([',', ' ', ':', ';']).any(|word| word == warning))
        };
        let (before, after) = self.source.text().split_at_checked(self.span.start).unzip();
        let own = after.and_then(|text| text.lines().next()?.rsplit_once("//"));
        let above = before.and_then(|text| text.rsplit('\n').nth(1)?.trim().strip_prefix("//"));
        own.map(|(_, comment)| comment).into_iter().chain(above).any(says_so)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.position();
        write!(out, "{}:{line}:{column}", self.file())
    }
}

/// The places of one program. One that was read from core JSON has none.
#[derive(Clone, Debug, Default)]
pub struct Sites(Vec<Place>);

impl Sites {
    /// Adds a place. The clauses of a handler must come straight after it, and so must the
    /// `register` of a callback and the branches of a test.
    pub fn add(&mut self, source: &Source, span: Span, what: What) -> Site {
        let (source, span) = source.locate(span);
        self.0.push(Place { source, span, what });
        Site::at(self.0.len() - 1)
    }

    /// The place of `site`.
    pub fn get(&self, site: Site) -> Option<&Place> {
        self.0.get(site.index())
    }

    /// Every place, in the order in which they were added.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Site, &Place)> {
        self.0.iter().enumerate().map(|(index, place)| (Site::at(index), place))
    }

    /// The clauses of `handler`, with their labels.
    pub fn clauses(&self, handler: Site) -> impl Iterator<Item = (Label, Site)> {
        (handler.index() + 1..).map_while(|index| {
            let What::Clause(label) = self.0.get(index)?.what else { return None };
            Some((label, Site::at(index)))
        })
    }

    /// The clause of `handler` for `label`.
    pub fn clause(&self, handler: Site, label: Label) -> Option<Site> {
        self.clauses(handler).find(|clause| clause.0 == label).map(|clause| clause.1)
    }

    /// The block or arm that `test` leads to if it goes the `way`-th way, unless more tests follow.
    pub fn branch(&self, test: Site, way: u32) -> Option<&Place> {
        let mut branches = self.0.iter().skip(test.index() + 1).map_while(|place| {
            let (What::Block(own) | What::Arm(own)) = place.what else { return None };
            Some((own, place))
        });
        branches.find(|branch| branch.0 == way).map(|branch| branch.1)
    }

    /// The `register` that is given `callback`.
    pub fn registration(&self, callback: Site) -> Option<Site> {
        let next = Site::at(callback.index() + 1);
        (self.get(next)?.what == What::Registration).then_some(next)
    }

    /// Each file that has a place, beginning with that of `main`.
    pub fn sources(&self) -> Vec<&Source> {
        let mut sources: Vec<&Source> = Vec::new();
        for Place { source, .. } in &self.0 {
            if !sources.iter().any(|known| known.path() == source.path()) {
                sources.push(source);
            }
        }
        sources
    }
}
