//! Lays a [`Term`] out as Racket's programmers would.

use std::fmt;

use aloe_syntax::staging::Shape;

use super::term::{Binder, Formals, Naming, Term};

const WIDTH: usize = 80;
/// Deeper code stays at this column, so that the text grows only as fast as the program.
const DEEPEST: usize = 56;

pub struct Doc {
    kind: Kind,
    /// Its length on one line, unless it is never put on one.
    width: Option<usize>,
}

enum Kind {
    Atom(String),
    List([char; 2], Style, Vec<Doc>),
    Prefixed(&'static str, Box<Doc>),
}

/// How a list that takes several lines is broken.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// The operands stand one below another.
    Call,
    Column,
    /// So many items stay on the first line, and the others are indented.
    Body(usize),
    /// The first line ends with the parameters of a continuation, whose body is indented.
    Continued,
}

fn atom(text: impl Into<String>) -> Doc {
    let text = text.into();
    Doc { width: Some(text.chars().count()), kind: Kind::Atom(text) }
}

fn list(style: Style, items: impl IntoIterator<Item = Doc>) -> Doc {
    bracketed(['(', ')'], style, items.into_iter().collect())
}

fn bracketed(brackets: [char; 2], style: Style, items: Vec<Doc>) -> Doc {
    Doc { width: width_of(&items), kind: Kind::List(brackets, style, items) }
}

fn width_of(items: &[Doc]) -> Option<usize> {
    items.iter().try_fold(1, |width, item| Some(width + item.width? + 1))
}

fn broken(doc: Doc) -> Doc {
    Doc { width: None, ..doc }
}

pub struct Layout<'a> {
    pub naming: &'a Naming<'a>,
    /// Whether a call's last operand, if it is a `lambda`, is a continuation.
    pub is_cps: bool,
}

impl Layout<'_> {
    pub fn doc(&self, term: &Term) -> Doc {
        match term {
            Term::Literal(text) | Term::Library(text) => atom(text),
            Term::Var(var) => atom(self.naming.name(*var)),
            Term::Lambda(formals, body) => {
                self.with_body([atom("lambda"), self.formals(None, formals)], body)
            }
            Term::Let(..) => {
                let (mut bindings, mut body) = (Vec::new(), term);
                while let Term::Let(var, value, inner) = body {
                    bindings.push(self.binding(*var, value));
                    body = inner;
                }
                self.binding_form(if bindings.len() == 1 { "let" } else { "let*" }, bindings, body)
            }
            Term::Letrec(bindings, body) => {
                let bindings = bindings.iter().map(|(var, value)| self.binding(*var, value));
                self.binding_form("letrec", bindings.collect(), body)
            }
            Term::Define(var, value) => match &**value {
                Term::Lambda(formals, body) => broken(
                    self.with_body([atom("define"), self.formals(Some(*var), formals)], body),
                ),
                _ => self.with_lines([atom("define"), atom(self.naming.name(*var))], [&**value]),
            },
            Term::Written(shape, items) => self.written(*shape, items),
            Term::Prefixed(prefix, inner) => {
                let inner = self.doc(inner);
                let width = inner.width.map(|width| prefix.len() + width);
                Doc { kind: Kind::Prefixed(prefix, inner.into()), width }
            }
            Term::List(items) => match &items[..] {
                _ if term.sequence().is_some() => broken(self.with_body([atom("begin")], term)),
                [_, .., Term::Lambda(..)] if self.is_cps && !is_direct_form(&items[0]) => {
                    broken(list(Style::Continued, items.iter().map(|item| self.doc(item))))
                }
                _ => list(Style::Call, items.iter().map(|item| self.doc(item))),
            },
        }
    }

    fn written(&self, shape: Shape, items: &[Term]) -> Doc {
        let mut docs = Vec::with_capacity(items.len());
        for item in items {
            docs.push(self.doc(item));
        }
        let (style, is_broken) = style_of(items);
        let doc =
            bracketed(if shape == Shape::Square { ['[', ']'] } else { ['(', ')'] }, style, docs);
        if is_broken { broken(doc) } else { doc }
    }

    fn binding(&self, var: Binder, value: &Term) -> Doc {
        bracketed(['[', ']'], Style::Call, vec![atom(self.naming.name(var)), self.doc(value)])
    }

    fn binding_form(&self, keyword: &str, bindings: Vec<Doc>, body: &Term) -> Doc {
        let is_single = bindings.len() == 1;
        let bindings = list(Style::Column, bindings);
        let bindings = if is_single { bindings } else { broken(bindings) };
        broken(self.with_body([atom(keyword), bindings], body))
    }

    /// `name` comes first in the header of a definition.
    fn formals(&self, name: Option<Binder>, formals: &Formals) -> Doc {
        let name_of = |var| self.naming.name(var);
        let optional = formals.optional.iter().map(|(var, default)| self.binding(*var, default));
        let mut items: Vec<_> =
            name.iter().chain(&formals.required).copied().map(name_of).collect();
        items.extend(optional.map(|binding| binding.flat()));
        match formals.rest.map(name_of) {
            Some(rest) if items.is_empty() => return atom(rest),
            Some(rest) => items.extend([".".to_owned(), rest]),
            None => {}
        }
        atom(format!("({})", items.join(" ")))
    }

    /// A body needs no `begin`.
    fn with_body<const N: usize>(&self, header: [Doc; N], body: &Term) -> Doc {
        let (mut lines, mut waiting) = (Vec::new(), vec![body]);
        while let Some(term) = waiting.pop() {
            match term.sequence() {
                Some(steps) => waiting.extend(steps.iter().rev()),
                None => lines.push(term),
            }
        }
        let is_single = lines.len() == 1;
        let doc = self.with_lines(header, lines);
        if is_single { doc } else { broken(doc) }
    }

    fn with_lines<'t, const N: usize>(
        &self,
        header: [Doc; N],
        lines: impl IntoIterator<Item = &'t Term>,
    ) -> Doc {
        list(Style::Body(N), header.into_iter().chain(lines.into_iter().map(|it| self.doc(it))))
    }
}

/// How a list that the user wrote is broken, and whether it always is.
fn style_of(items: &[Term]) -> (Style, bool) {
    let keyword = match items.first() {
        Some(Term::Library(word)) => word.as_str(),
        Some(Term::Written(..) | Term::Prefixed(..)) => return (Style::Column, false),
        _ => "",
    };
    let header = match keyword {
        "let" if !matches!(items.get(1), Some(Term::Written(..))) => 3,
        "do" | "for/fold" | "for*/fold" | "for/foldr" | "for*/foldr" | "for/lists" => 3,
        "bracket" | "begin" | "cond" | "case-lambda" | "match-lambda" => 1,
        "lambda" | "λ" | "when" | "unless" | "case" | "match" | "match*" | "local" => 2,
        "parameterize" | "with-handlers" | "with-locus" | "for" | "for*" => 2,
        _ => match ["let", "define", "for/", "for*/"].iter().any(|it| keyword.starts_with(it)) {
            true => 2,
            false => return (Style::Call, false),
        },
    };
    let binds = matches!(keyword, "let" | "let*" | "letrec");
    (Style::Body(header), binds || items.len() > header + 1)
}

/// Whether a list with this head is certainly no call to a converted procedure.
fn is_direct_form(head: &Term) -> bool {
    matches!(head, Term::Library(name) if !name.ends_with("/k") && name != "call-with-values")
}

impl Doc {
    /// The text on one line.
    pub fn flat(&self) -> String {
        match &self.kind {
            Kind::Atom(text) => text.clone(),
            Kind::Prefixed(prefix, inner) => format!("{prefix}{}", inner.flat()),
            Kind::List([open, close], _, items) => {
                let items: Vec<_> = items.iter().map(Doc::flat).collect();
                format!("{open}{}{close}", items.join(" "))
            }
        }
    }

    /// Whether this is a keyword or a dot, and `next` belongs on its line.
    fn leads_to(&self, next: &Doc) -> bool {
        let is_mark = |doc: &Doc| matches!(&doc.kind, Kind::Atom(text) if text == "." || text.starts_with("#:"));
        is_mark(self) && !is_mark(next)
    }

    fn fits(&self, column: usize) -> bool {
        self.width.is_some_and(|width| column + width <= WIDTH)
    }
}

impl fmt::Display for Doc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut page = Page::default();
        page.doc(self);
        f.write_str(&page.text)
    }
}

#[derive(Default)]
struct Page {
    text: String,
    column: usize,
}

impl Page {
    fn write(&mut self, text: &str) {
        self.text += text;
        self.column += text.chars().count();
    }

    fn doc(&mut self, doc: &Doc) {
        let start = self.column;
        let ([open, close], style, items) = match &doc.kind {
            Kind::List(brackets, style, items) if !doc.fits(start) => (brackets, *style, items),
            Kind::Prefixed(prefix, inner) => {
                self.write(prefix);
                return self.doc(inner);
            }
            _ => return self.write(&doc.flat()),
        };
        self.write(&open.to_string());
        let head_width = items.first().and_then(|head| head.width);
        match (style, head_width, items.split_last()) {
            (Style::Continued, _, Some((Doc { kind: Kind::List(.., lambda), .. }, call)))
                if width_of(call).is_some_and(|width| {
                    start.min(DEEPEST / 2) + width + "(lambda (v)".len() <= WIDTH
                }) =>
            {
                call.iter().for_each(|item| self.write(&(item.flat() + " ")));
                self.write("(");
                self.items(lambda, 2, start + 2);
                self.write(")");
            }
            (Style::Body(header), ..) => self.items(items, header, start + 2),
            (Style::Call | Style::Continued, Some(head), _) if start + head < DEEPEST - 8 => {
                self.items(items, 2, start + head + 2)
            }
            _ => self.items(items, 1, start + 1),
        }
        self.write(&close.to_string());
    }

    /// Puts `first_line` items side by side, and each of the others on a line of its own.
    fn items(&mut self, items: &[Doc], first_line: usize, indent: usize) {
        for (index, item) in items.iter().enumerate() {
            if index >= first_line && !(index > 0 && items[index - 1].leads_to(item)) {
                self.text.push('\n');
                self.column = 0;
                self.write(&" ".repeat(indent.min(DEEPEST)));
            } else if index > 0 {
                self.write(" ");
            }
            self.doc(item);
        }
    }
}
