//! Keyword arguments, of which engines know nothing.
//!
//! A procedure with keywords is two. Its *core* takes every argument by position, absent or not.
//! Its *wrapper* is the value that programs see: it takes the positional arguments, collects the
//! others from where the prelude's `#%keyword-call` left them, and calls the core. A call that
//! names such a definition, and fits it, goes straight to the core.

use std::rc::Rc;

use super::Known;
use super::procedure::Formals;
use crate::core::{Constant, Convention, Signature};
use crate::expand::body::Body;
use crate::expand::scope::Binding;
use crate::expand::syntax::Syntax;
use crate::expand::tree::{self, Assumption, Kind, LocalId, Node, Procedure, Variable};
use crate::expand::tree::{get, library};
use crate::expand::{Expander, Result, error};
use crate::{DatumKind, Name};

/// How to call the core of a procedure.
pub struct Direct {
    pub core: Variable,
    signature: Signature,
    /// The core's parameters, but for the rest list.
    params: Vec<CoreParameter>,
}

struct CoreParameter {
    name: Name,
    keyword: Option<Name>,
    required: bool,
}

/// The operands of a call, each already evaluated.
#[derive(Default)]
struct Arguments {
    positional: Vec<LocalId>,
    by_keyword: Vec<(Name, LocalId)>,
}

fn keyword(name: Name) -> Node {
    tree::quoted(DatumKind::Keyword(name))
}

impl Direct {
    fn new(core: Variable, formals: &Formals) -> Direct {
        let params = formals.params.iter().map(|param| CoreParameter {
            name: param.ident.name,
            keyword: param.keyword,
            required: param.default.is_none(),
        });
        Direct { core, signature: formals.signature(), params: params.collect() }
    }

    /// The core's arguments for a call, unless the call is wrong.
    fn arrange(&self, Arguments { positional, by_keyword }: &Arguments) -> Option<Vec<Node>> {
        let is_known = |&(name, _): &_| self.params.iter().any(|p| p.keyword == Some(name));
        if !self.signature.accepts(positional.len()) || !by_keyword.iter().all(is_known) {
            return None;
        }
        let mut positional = positional.iter().copied();
        let mut arguments = Vec::new();
        for param in &self.params {
            let given = match param.keyword {
                Some(name) => by_keyword.iter().find(|given| given.0 == name).map(|given| given.1),
                None => positional.next(),
            };
            let absent = || (!param.required).then(|| Constant::Absent.into());
            arguments.push(given.map(get).or_else(absent)?);
        }
        arguments.extend(self.signature.rest.then(|| library("list", positional.map(get))));
        Some(arguments)
    }
}

impl Expander {
    /// If `formals` have keywords, adds a variable for the core of `variable`'s procedure.
    pub(super) fn define_direct_route(
        &mut self,
        body: &Body,
        variable: Variable,
        formals: &Formals,
    ) -> Option<Rc<Direct>> {
        formals.has_keywords().then(|| {
            let core = self.hidden_variable(body, self.name_of(variable));
            let direct = Rc::new(Direct::new(core, formals));
            self.known.insert(variable, Known::Keywords(direct.clone()));
            direct
        })
    }

    /// The variable that `callee` names, if it was defined as a procedure with keywords.
    pub(in crate::expand) fn direct_route(
        &mut self,
        callee: &Syntax,
    ) -> Result<Option<(Variable, Rc<Direct>)>> {
        if let Some(ident) = callee.ident().filter(|_| !self.known.is_empty())
            && let Some(Binding::Variable(variable)) = self.resolve(ident)?
            && let Some(Known::Keywords(direct)) = self.known.get(&variable)
        {
            return Ok(Some((variable, direct.clone())));
        }
        Ok(None)
    }

    pub(super) fn wrapped(&mut self, formals: &Formals, core: Node) -> Node {
        let local = self.temporary("core");
        tree::bind(local, core, self.wrapper(&Direct::new(Variable::Local(local), formals)))
    }

    pub(super) fn wrapper(&mut self, direct: &Direct) -> Node {
        let given = self.temporary("keywords");
        let (mut params, mut arguments) = (Vec::new(), Vec::new());
        let (mut accepted, mut required) = (Vec::new(), Vec::new());
        for param in &direct.params {
            let Some(name) = param.keyword else {
                params.push(self.new_local(param.name));
                arguments.extend(params.last().copied().map(get));
                continue;
            };
            accepted.push(DatumKind::Keyword(name));
            required.extend(param.required.then_some(DatumKind::Keyword(name)));
            arguments.push(library("#%keyword-value", [get(given), keyword(name)]));
        }
        let rest = direct.signature.rest.then(|| self.temporary("rest"));
        params.extend(rest);
        arguments.extend(rest.map(get));
        let convention = Convention::Keywords { some_required: !required.is_empty() };
        let (accepted, required) = (tree::quoted_list(accepted), tree::quoted_list(required));
        let collect = library("#%collect-keywords", [Kind::OwnName.into(), accepted, required]);
        let body = tree::bind(given, collect, tree::call(self.reference(direct.core), arguments));
        Procedure { convention, ..Procedure::new(params, direct.signature, body) }.into()
    }

    /// A call that has keywords, or whose callee may take some.
    pub(in crate::expand) fn keyword_application(
        &mut self,
        callee: &Syntax,
        direct: Option<(Variable, Rc<Direct>)>,
        args: &[Syntax],
    ) -> Result<Node> {
        let mut steps = Vec::new();
        let is_apply = self.is(callee, "apply");
        let operator = match &direct {
            Some((variable, _)) => Kind::Get(*variable).into(),
            None if is_apply => Kind::Library("#%keyword-apply").into(),
            None => self.expression(callee).map(|it| get(self.hold("callee", it, &mut steps)))?,
        };
        let arguments = self.arguments(args, &mut steps)?;
        let positional = arguments.positional.iter().copied().map(get);
        let pair = |&(name, value): &_| library("cons", [keyword(name), get(value)]);
        let pairs = library("list", arguments.by_keyword.iter().map(pair));
        let general = match arguments.by_keyword[..] {
            [] => tree::call(operator, positional),
            _ if is_apply => tree::call(operator, [pairs].into_iter().chain(positional)),
            _ => library("#%keyword-call", [operator, pairs, library("list", positional)]),
        };
        let call = match direct {
            Some((variable, direct)) if let Some(arguments) = direct.arrange(&arguments) => {
                let straight = tree::call(self.reference(direct.core), arguments);
                tree::assuming(Assumption::Fixed(variable), straight, general)
            }
            Some((variable, _)) => {
                self.note_use(variable);
                general
            }
            None => general,
        };
        Ok(tree::block(steps, call))
    }

    fn arguments(&mut self, args: &[Syntax], steps: &mut Vec<tree::Step>) -> Result<Arguments> {
        let (mut arguments, mut args) = (Arguments::default(), args.iter());
        while let Some(arg) = args.next() {
            let fail = |problem| error(format!("application: {problem}"), arg.span);
            let missing = || fail("missing argument expression after keyword");
            let operand =
                if arg.keyword().is_some() { args.next().ok_or_else(missing)? } else { arg };
            let value = self.expression(operand)?;
            let held = self.hold("argument", value, steps);
            match arg.keyword() {
                Some(name) if arguments.by_keyword.iter().any(|given| given.0 == name) => {
                    return Err(fail("duplicate keyword in application"));
                }
                Some(name) => arguments.by_keyword.push((name, held)),
                None => arguments.positional.push(held),
            }
        }
        Ok(arguments)
    }
}
