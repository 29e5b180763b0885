//! The forms that are built into the expander. Simpler ones are macros in the prelude.

mod binding;
mod conditional;
mod contracts;
mod definition;
mod keyword;
mod library;
mod loops;
mod matching;
mod procedure;
mod quote;
mod struct_options;
mod structs;
mod textbooks;
mod values;

use std::rc::Rc;

use super::body::Body;
use super::scope::Ident;
use super::syntax::Syntax;
use super::tree::{self, Kind, LocalId, Node, Step};
use super::{Expander, Result, error};
use crate::{Diagnostic, Id, define_id};
use Meaning::{Auxiliary, Begin, Definition, Expression};
use loops::Collector;
pub use matching::ClauseFailure;
pub use structs::{StructId, StructInfo};
pub use textbooks::Textbooks;

define_id!(pub FormId);

#[derive(Clone, Copy)]
pub enum Meaning {
    Expression(fn(&mut Expander, Form) -> Result<Node>),
    /// It stands only in a body, and adds to that.
    Definition(fn(&mut Expander, Form, &mut Body) -> Result<()>),
    /// A sequence, which a body takes the parts of as its own.
    Begin,
    /// It has a meaning only inside other forms. Elsewhere it is this error.
    Auxiliary(&'static str),
}

/// A row for one of the `for` family, which differ in what they do with the body's values.
macro_rules! collecting {
    ($collector:ident) => {
        Expression(|expander, form| expander.for_loop(form, Collector::$collector))
    };
}

static FORMS: &[(&str, Meaning)] = &[
    ("define", Definition(Expander::define_form)),
    ("define-values", Definition(Expander::define_values)),
    ("lambda", Expression(Expander::lambda)),
    ("λ", Expression(Expander::lambda)),
    ("case-lambda", Expression(Expander::case_lambda)),
    ("begin", Begin),
    ("begin0", Expression(Expander::begin0)),
    ("set!", Expression(Expander::set)),
    ("set!-values", Expression(Expander::set_values)),
    ("if", Expression(Expander::if_form)),
    ("cond", Expression(Expander::cond)),
    ("case", Expression(Expander::case)),
    ("when", Expression(Expander::when)),
    ("unless", Expression(Expander::when)),
    ("and", Expression(Expander::and)),
    ("or", Expression(Expander::or)),
    ("else", Auxiliary("not allowed as an expression")),
    ("=>", Auxiliary("arrow not allowed as an expression")),
    ("let", Expression(Expander::let_form)),
    ("let*", Expression(Expander::let_star)),
    ("letrec", Expression(Expander::letrec)),
    ("let-values", Expression(Expander::let_form)),
    ("let*-values", Expression(Expander::let_star)),
    ("letrec-values", Expression(Expander::letrec)),
    ("local", Expression(Expander::local)),
    ("do", Expression(Expander::do_loop)),
    ("quote", Expression(Expander::quote)),
    ("quasiquote", Expression(Expander::quasiquote)),
    ("unquote", Auxiliary("not in quasiquote")),
    ("unquote-splicing", Auxiliary("not in quasiquote")),
    ("define-syntax", Definition(Expander::define_syntax)),
    ("define-syntax-rule", Definition(Expander::define_syntax_rule)),
    ("let-syntax", Expression(Expander::let_syntax)),
    ("letrec-syntax", Expression(Expander::let_syntax)),
    ("syntax-rules", Auxiliary("allowed only as the transformer of a macro")),
    ("_", Auxiliary("wildcard not allowed as an expression")),
    ("...", Auxiliary("ellipses not allowed as an expression")),
    ("module", Definition(Expander::module_form)),
    ("module*", Definition(Expander::module_star)),
    ("module+", Definition(Expander::module_plus)),
    ("provide", Definition(Expander::provide)),
    ("require", Definition(Expander::require)),
    ("include", Definition(Expander::include)),
    ("#%provide", Definition(Expander::raw_provide)),
    ("#%require", Definition(Expander::raw_require)),
    ("provide/contract", Definition(Expander::provide_contract)),
    ("->", Expression(Expander::arrow)),
    ("->*", Expression(Expander::arrow_star)),
    ("any", Auxiliary("use of 'any' outside the range of an arrow contract")),
    ("struct/c", Expression(Expander::struct_contract)),
    ("struct", Definition(Expander::struct_form)),
    ("define-struct", Definition(Expander::struct_form)),
    ("struct-copy", Expression(Expander::struct_copy)),
    ("match", Expression(Expander::match_form)),
    ("match*", Expression(Expander::match_star)),
    ("match-lambda", Expression(Expander::match_lambda)),
    ("match-lambda*", Expression(Expander::match_lambda)),
    ("match-let", Expression(Expander::match_let)),
    ("match-let*", Expression(Expander::match_let)),
    ("match-let-values", Expression(Expander::match_let)),
    ("match-let*-values", Expression(Expander::match_let)),
    ("match/values", Expression(Expander::match_values)),
    ("match-lambda**", Expression(Expander::match_lambda_many)),
    ("failure-cont", Expression(Expander::failure_continuation)),
    ("match-define-values", Definition(Expander::match_define)),
    ("match-define", Definition(Expander::match_define)),
    ("==", Auxiliary("this match expander must be used inside match")),
    ("struct*", Auxiliary("this match expander must be used inside match")),
    ("define/match", Definition(Expander::define_match)),
    ("for", collecting!(Nothing)),
    ("for*", collecting!(Nothing)),
    ("for/list", collecting!(List)),
    ("for*/list", collecting!(List)),
    ("for/vector", Expression(Expander::for_vector)),
    ("for*/vector", Expression(Expander::for_vector)),
    ("for/fold", Expression(Expander::for_fold)),
    ("for*/fold", Expression(Expander::for_fold)),
    ("for/sum", collecting!(Sum)),
    ("for*/sum", collecting!(Sum)),
    ("for/product", collecting!(Product)),
    ("for*/product", collecting!(Product)),
    ("for/and", collecting!(And)),
    ("for*/and", collecting!(And)),
    ("for/or", collecting!(Or)),
    ("for*/or", collecting!(Or)),
    ("for/first", collecting!(First)),
    ("for*/first", collecting!(First)),
    ("for/last", collecting!(Last)),
    ("for*/last", collecting!(Last)),
    ("for/hash", collecting!(Hash)),
    ("for*/hash", collecting!(Hash)),
    ("for/set", collecting!(Set)),
    ("for*/set", collecting!(Set)),
    ("#%bracket", Expression(Expander::bracket)),
    ("#%escape", Expression(Expander::escape)),
    ("#%here", Expression(Expander::here)),
    ("#%this-module", Expression(Expander::this_module)),
    ("#%for/right", Expression(Expander::for_right)),
    ("#%own-name", Expression(|_, _| Ok(Kind::OwnName.into()))),
    ("#%syntax-id-rules", Auxiliary("allowed only as the transformer of a macro")),
    ("#%syntax-error", Expression(Expander::syntax_error)),
    ("#%place", Expression(Expander::place_form)),
    ("#%define-type", Definition(Expander::define_type)),
    ("#%type-case", Expression(Expander::type_case)),
    ("#%define-datatype", Definition(Expander::define_datatype)),
    ("#%cases", Expression(Expander::cases)),
    ("#%sllgen-define", Definition(Expander::sllgen_define)),
    ("#%sllgen-list", Expression(Expander::sllgen_list)),
    ("#%sllgen-parser", Expression(Expander::sllgen_parser)),
    ("#%sllgen-scanner", Expression(Expander::sllgen_scanner)),
    ("#%apply", Expression(|this, form| Ok(Kind::Apply(this.operands(form)?).into()))),
    ("#%catch", Expression(|this, form| Ok(Kind::Catch(this.operand(form)?.into()).into()))),
    ("#%results", Expression(|this, form| this.operand(form).map(tree::results))),
];

impl FormId {
    pub fn named(text: &str) -> Option<FormId> {
        FORMS.iter().position(|&(name, _)| name == text).map(FormId::from_index)
    }

    pub fn name(self) -> &'static str {
        FORMS[self.index()].0
    }

    pub fn meaning(self) -> Meaning {
        FORMS[self.index()].1
    }

    pub fn used_as(self, syntax: &Syntax) -> Result<Form<'_>> {
        let form = Form { name: self.name(), syntax, args: &[] };
        Ok(Form { args: &form.list(syntax)?[1..], ..form })
    }
}

/// What the way that a variable was defined tells other forms.
#[derive(Clone)]
pub enum Known {
    Struct(StructId),
    /// It reads or sets a field. Like a procedure of the library, it leaves the blame to its caller.
    Accessor,
    Keywords(Rc<keyword::Direct>),
}

/// A use of a form. Its errors start with its name.
#[derive(Clone, Copy)]
pub struct Form<'a> {
    pub name: &'static str,
    pub syntax: &'a Syntax,
    pub args: &'a [Syntax],
}

impl Form<'_> {
    pub fn error_at(self, problem: &str, part: &Syntax) -> Box<Diagnostic> {
        error(format!("{}: {problem}", self.name), part.span)
    }

    pub fn error(self, problem: &str) -> Box<Diagnostic> {
        self.error_at(problem, self.syntax)
    }

    pub fn bad_syntax(self) -> Box<Diagnostic> {
        self.error("bad syntax")
    }

    pub fn bad_part(self, reason: &str, part: &Syntax) -> Box<Diagnostic> {
        self.error_at(&format!("bad syntax ({reason})"), part)
    }

    pub fn list(self, part: &Syntax) -> Result<&[Syntax]> {
        part.list().ok_or_else(|| self.error_at("bad syntax", part))
    }

    pub fn identifier(self, part: &Syntax) -> Result<Ident> {
        part.ident().ok_or_else(|| self.error_at("bad syntax", part))
    }

    /// The identifiers that `parts` must be, and all different.
    pub fn distinct<'p>(
        self,
        parts: impl IntoIterator<Item = &'p Syntax>,
        duplicate: &str,
    ) -> Result<Vec<Ident>> {
        let mut seen = rustc_hash::FxHashSet::default();
        let check = |part: &Syntax| match part.ident() {
            Some(ident) if seen.insert(ident) => Ok(ident),
            Some(_) => Err(self.error_at(duplicate, part)),
            None => Err(self.error_at("not an identifier", part)),
        };
        parts.into_iter().map(check).collect()
    }

    /// Keeps the form, for `expand` to have once its body has been scanned.
    pub fn later<F>(self, expand: F) -> impl FnOnce(&mut Expander) -> Result<Node> + use<F>
    where
        F: FnOnce(&mut Expander, Form) -> Result<Node>,
    {
        let (name, syntax) = (self.name, self.syntax.clone());
        move |expander| {
            let args = syntax.list().map_or(&[][..], |items| &items[1..]);
            expand(expander, Form { name, syntax: &syntax, args })
        }
    }
}

impl Expander {
    fn operands<const N: usize>(&mut self, form: Form) -> Result<Box<[Node; N]>> {
        self.expressions(form.args)?.try_into().map_err(|_| form.bad_syntax())
    }

    fn operand(&mut self, form: Form) -> Result<Node> {
        self.operands(form).map(|operands| {
            let [only] = *operands;
            only
        })
    }

    /// Fails, as `who` does on a wrong argument, unless `value` satisfies the library's `predicate`.
    pub(super) fn check(&mut self, who: &str, predicate: &'static str, value: LocalId) -> Step {
        let test = tree::library(predicate, [tree::get(value)]);
        Step::Effect(tree::branch(test, tree::void(), self.wrong_type(who, predicate, value)))
    }

    fn wrong_type(&mut self, who: &str, expected: &str, value: LocalId) -> Node {
        tree::library("#%wrong-type", [self.symbol(who), tree::string(expected), tree::get(value)])
    }

    /// The text of a keyword, without its `#:`.
    fn keyword_text(&self, syntax: &Syntax) -> Option<&str> {
        syntax.keyword().map(|name| self.text(name))
    }
}
