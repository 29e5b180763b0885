//! A bracket's text, kept so that its code can be printed as it was written.
//!
//! The expanded tree will not do: a `match` or a `for` becomes calls that only the library may make,
//! which could not be read back. So the expander notes what it makes of each identifier in a
//! bracket, and the sketch is the text with blanks for variables and escapes. The user's macros
//! are shown expanded, since they may hide either.

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Stage;
use super::template::{GapId, Home};
use crate::core::{Constant, ConstantId};
use crate::expand::Expander;
use crate::expand::forms::Known;
use crate::expand::scope::{Binding, Checkpoint, Ident};
use crate::expand::syntax::{self, Compound, Container, Syntax};
use crate::expand::tree::{LocalId, Variable};
use crate::{Datum, DatumKind, KeyComparison, Span, Table, define_id};

define_id!(pub BinderId);

/// A long atom counts as several pieces, since each splice of it may be a copy.
const BYTES_PER_PIECE: usize = 32;

#[derive(Clone)]
pub enum Sketch {
    /// The name of a form or of a global, which no variable may hide.
    Word(Rc<str>),
    /// A symbol in quoted data.
    Symbol(Rc<str>),
    Keyword(Rc<str>),
    Literal(ConstantId),
    /// The dot of an improper list.
    Dot,
    Blank(Blank),
    List(Shape, Vec<Sketch>),
    Prefixed(&'static str, Box<Sketch>),
}

/// What differs from one code value to the next.
#[derive(Clone, Copy)]
pub enum Blank {
    Binder(BinderId),
    Gap(GapId),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Round,
    Square,
}

/// A name that one form of the bracket binds.
#[derive(Clone)]
pub struct Binder {
    pub name: Rc<str>,
    /// Not if a `struct` defines it, since those names are made from one another.
    pub may_be_renamed: bool,
}

/// What the expander made of an identifier.
#[derive(Clone)]
pub enum Note {
    Quoted,
    Global,
    Local(LocalId),
    /// The bracket of this stage has the local's value in a gap.
    Persisted(LocalId, Stage, GapId),
    /// It is the head of an escape from the bracket of this stage.
    Escape(Stage, GapId),
    /// It is the head of a use of one of the user's macros, which gave this.
    Expansion(Syntax),
}

/// An identifier and its place. A macro can copy one, so it may be met more than once.
type Occurrence = (Ident, Span);
/// An identifier and the place of the expression that binds it.
type Bound = (Ident, Span);

/// All that has been noted inside the outermost bracket.
#[derive(Default)]
pub struct Notes {
    in_order: Vec<(Occurrence, Note)>,
    /// The innermost expression being expanded, and all that have been.
    expression: Option<Span>,
    expressions: FxHashSet<Span>,
    locals: FxHashMap<LocalId, Bound>,
    bound: FxHashSet<Bound>,
}

/// A point in the notes.
#[derive(Clone, Copy)]
pub struct Mark(usize);

impl Notes {
    pub(super) fn mark(&self) -> Mark {
        Mark(self.in_order.len())
    }

    pub(super) fn forget_since(&mut self, Mark(length): Mark) {
        self.in_order.truncate(length);
    }
}

impl Expander {
    pub(in crate::expand) fn is_in_bracket(&self) -> bool {
        self.stage() > Stage::FIRST
    }

    /// Makes `expression` the innermost, and gives the one that was.
    pub(in crate::expand) fn stand_in(&mut self, expression: Span) -> Option<Span> {
        if self.is_in_bracket() {
            self.staging.notes.expressions.insert(expression);
        }
        self.staging.notes.expression.replace(expression)
    }

    pub(in crate::expand) fn stand_back(&mut self, around: Option<Span>) {
        self.staging.notes.expression = around;
    }

    pub(super) fn note(&mut self, ident: Ident, span: Span, note: Note) {
        if self.is_in_bracket() {
            self.staging.notes.in_order.push(((ident, span), note));
        }
    }

    pub(super) fn note_head(&mut self, form: &Syntax, note: Note) {
        if let Some((ident, span)) = head_of(form) {
            self.note(ident, span, note);
        }
    }

    pub(in crate::expand) fn note_quoted(&mut self, ident: Ident, span: Span) {
        self.note(ident, span, Note::Quoted);
    }

    /// Does `work` for `form`, and keeps its notes only if the user wrote that form. A macro of the
    /// library's may quote what it also evaluates, and all that it writes has the span of its use.
    pub(in crate::expand) fn noting_if_written<T>(
        &mut self,
        form: &Syntax,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.staging.notes.mark();
        let result = work(self);
        if head_of(form).is_some_and(|(_, span)| span == form.span) {
            self.staging.notes.forget_since(before);
        }
        result
    }

    pub(in crate::expand) fn note_variable(&mut self, ident: Ident, span: Span, it: Variable) {
        match it {
            Variable::Local(local) => self.note(ident, span, Note::Local(local)),
            Variable::Global(_) => self.note(ident, span, Note::Global),
        }
    }

    pub(in crate::expand) fn note_expansion(&mut self, form: &Syntax, expansion: &Syntax) {
        self.note_head(form, Note::Expansion(expansion.clone()));
    }

    /// Notes the locals of the innermost scope, which was opened at `opened` and is about to close.
    pub(in crate::expand) fn note_scope(&mut self, opened: Checkpoint) {
        let Some(form) = self.staging.notes.expression.filter(|_| self.is_in_bracket()) else {
            return;
        };
        for (ident, binding) in self.scopes.bound_since(opened) {
            if let Binding::Variable(Variable::Local(local)) = binding {
                self.staging.notes.locals.insert(local, (ident, form));
                self.staging.notes.bound.insert((ident, form));
            }
        }
    }

    /// For the bracket of `stage` that has just been expanded, from `since` on.
    pub(super) fn sketcher<'a>(
        &'a mut self,
        stage: Stage,
        since: Mark,
        homes: &'a FxHashMap<LocalId, Home>,
    ) -> Sketcher<'a> {
        let mut notes: FxHashMap<_, VecDeque<_>> = FxHashMap::default();
        for (occurrence, note) in &self.staging.notes.in_order[since.0..] {
            notes.entry(*occurrence).or_default().push_back(note.clone());
        }
        let (binders, ids, structs, size, height) = Default::default();
        Sketcher { expander: self, stage, homes, notes, binders, ids, structs, size, height }
    }
}

fn head_of(form: &Syntax) -> Option<Occurrence> {
    let head = form.dotted()?.0.first()?;
    Some((head.ident()?, head.span))
}

pub struct Sketcher<'a> {
    expander: &'a mut Expander,
    stage: Stage,
    homes: &'a FxHashMap<LocalId, Home>,
    notes: FxHashMap<Occurrence, VecDeque<Note>>,
    binders: Table<BinderId, Binder>,
    ids: FxHashMap<Bound, BinderId>,
    structs: Vec<BinderId>,
    size: usize,
    height: usize,
}

impl Sketcher<'_> {
    /// The binders, the number of pieces, and how deep they nest.
    pub fn finish(mut self) -> (Table<BinderId, Binder>, usize, usize) {
        self.structs.iter().for_each(|&id| self.binders[id].may_be_renamed = false);
        (self.binders, self.size, self.height)
    }

    pub fn binder_of(&mut self, local: LocalId) -> Option<BinderId> {
        let id = self.binder(*self.expander.staging.notes.locals.get(&local)?);
        if let Some(Known::Struct(_)) = self.expander.known.get(&Variable::Local(local)) {
            self.structs.push(id);
        }
        Some(id)
    }

    fn binder(&mut self, bound: Bound) -> BinderId {
        let name = self.text(bound.0);
        let new = || self.binders.push(Binder { name, may_be_renamed: false });
        *self.ids.entry(bound).or_insert_with(new)
    }

    fn text(&self, ident: Ident) -> Rc<str> {
        self.expander.text(ident.name).into()
    }

    /// The next note on this occurrence. The last one stands for any further copies.
    fn take_note(&mut self, occurrence: Occurrence) -> Option<Note> {
        let notes = self.notes.get_mut(&occurrence)?;
        if notes.len() > 1 { notes.pop_front() } else { notes.front().cloned() }
    }

    /// `form` is the place of the innermost expression around `syntax`.
    pub fn sketch(&mut self, syntax: &Syntax, form: Span, depth: usize) -> Sketch {
        self.size += 1 + self.length_of_atom(syntax) / BYTES_PER_PIECE;
        self.height = self.height.max(depth);
        match &syntax.shape {
            syntax::Shape::Identifier(ident) => {
                let note = self.take_note((*ident, syntax.span));
                self.identifier(*ident, note, Some(form))
            }
            syntax::Shape::Keyword(name) => Sketch::Keyword(self.expander.text(*name).into()),
            syntax::Shape::Literal(kind) => {
                let datum = Datum { kind: (**kind).clone(), span: syntax.span };
                Sketch::Literal(self.expander.program.constants.push(Constant::Quoted(datum)))
            }
            syntax::Shape::Compound(parts) => self.compound(syntax, parts, form, depth + 1),
        }
    }

    fn length_of_atom(&self, syntax: &Syntax) -> usize {
        match &syntax.shape {
            syntax::Shape::Identifier(Ident { name, .. }) | syntax::Shape::Keyword(name) => {
                self.expander.text(*name).len()
            }
            syntax::Shape::Literal(kind) if let DatumKind::String(text) = &**kind => text.len(),
            syntax::Shape::Literal(_) => (syntax.span.end - syntax.span.start) as usize,
            syntax::Shape::Compound(_) => 0,
        }
    }

    /// An identifier that was never looked up is a binder, if `form` binds it.
    fn identifier(&mut self, ident: Ident, note: Option<Note>, form: Option<Span>) -> Sketch {
        let blank = match note {
            Some(Note::Quoted) => return Sketch::Symbol(self.text(ident)),
            Some(Note::Persisted(_, stage, gap)) if stage == self.stage => Some(Blank::Gap(gap)),
            Some(Note::Local(local) | Note::Persisted(local, ..)) => match self.homes.get(&local) {
                Some(&Home::Outside(gap)) => Some(Blank::Gap(gap)),
                _ => self.binder_of(local).map(Blank::Binder),
            },
            Some(Note::Global | Note::Escape(..) | Note::Expansion(_)) => None,
            None => {
                let bound = form.map(|form| (ident, form));
                bound.filter(|it| self.expander.staging.notes.bound.contains(it)).map(|bound| {
                    let id = self.binder(bound);
                    self.binders[id].may_be_renamed = true;
                    Blank::Binder(id)
                })
            }
        };
        blank.map_or_else(|| Sketch::Word(self.text(ident)), Sketch::Blank)
    }

    fn compound(&mut self, whole: &Syntax, parts: &Compound, form: Span, depth: usize) -> Sketch {
        let is_expression = self.expander.staging.notes.expressions.contains(&whole.span);
        let form = if is_expression { whole.span } else { form };
        let mut items = Vec::with_capacity(parts.items.len());
        let mut rest = &parts.items[..];
        if let Some(head @ (ident, _)) = head_of(whole) {
            let note = match self.take_note(head) {
                Some(Note::Expansion(output)) => return self.sketch(&output, form, depth),
                Some(Note::Escape(stage, gap)) if stage == self.stage => {
                    return Sketch::Blank(Blank::Gap(gap));
                }
                note => note,
            };
            items.push(self.identifier(ident, note, Some(form).filter(|_| !is_expression)));
            rest = &rest[1..];
        }
        // The fields of a struct are no variables, whatever else has their names.
        let declares = matches!(word(items.first()), Some("struct" | "define-struct"));
        let form = if declares && rest.len() > 1 { whole.span } else { form };
        for item in rest {
            items.push(self.sketch(item, form, depth));
        }
        if let Some(tail) = &parts.tail {
            items.extend([Sketch::Dot, self.sketch(tail, form, depth)]);
        }
        let text = &self.expander.program.sources[whole.span.source].text;
        let is_square = text.as_bytes().get(whole.span.start as usize) == Some(&b'[');
        enclose(parts.container, if is_square { Shape::Square } else { Shape::Round }, items)
    }
}

fn word(sketch: Option<&Sketch>) -> Option<&str> {
    match sketch? {
        Sketch::Word(text) => Some(text),
        _ => None,
    }
}

fn enclose(container: Container, shape: Shape, mut items: Vec<Sketch>) -> Sketch {
    let prefixed = |prefix, sketch| Sketch::Prefixed(prefix, Box::new(sketch));
    match container {
        Container::Vector => prefixed("#", Sketch::List(shape, items)),
        Container::Box => prefixed("#&", items.remove(0)),
        Container::Hash(keys) => {
            let entry = |[key, value]: &[Sketch; 2]| {
                Sketch::List(Shape::Round, vec![key.clone(), Sketch::Dot, value.clone()])
            };
            let prefix = match keys {
                KeyComparison::Equal => "#hash",
                KeyComparison::Eqv => "#hasheqv",
                KeyComparison::Eq => "#hasheq",
            };
            prefixed(prefix, Sketch::List(shape, items.as_chunks().0.iter().map(entry).collect()))
        }
        Container::List if let Some(prefix) = abbreviation(&items) => {
            prefixed(prefix, items.remove(1))
        }
        Container::List => Sketch::List(shape, without_macros(items)),
    }
}

fn abbreviation(items: &[Sketch]) -> Option<&'static str> {
    let [Sketch::Word(head) | Sketch::Symbol(head), _] = items else { return None };
    let marks = [("quote", "'"), ("quasiquote", "`"), ("unquote", ","), ("unquote-splicing", ",@")];
    marks.into_iter().find(|(name, _)| *name == &**head).map(|(_, mark)| mark)
}

/// Leaves out the definitions of macros, whose uses have all been expanded.
fn without_macros(mut items: Vec<Sketch>) -> Vec<Sketch> {
    if matches!(word(items.first()), Some("let-syntax" | "letrec-syntax")) && items.len() > 2 {
        items[0] = Sketch::Word("let".into());
        items[1] = Sketch::List(Shape::Round, Vec::new());
    }
    items.retain(|item| {
        let Sketch::List(_, inner) = item else { return true };
        !matches!(word(inner.first()), Some("define-syntax" | "define-syntax-rule"))
    });
    items
}
