//! `module`, `module*` and `module+`.

use rustc_hash::FxHashMap;

use crate::expand::body::{Body, Level};
use crate::expand::forms::Form;
use crate::expand::module::World;
use crate::expand::scope::{Context, ExpansionId, Ident, ModuleId};
use crate::expand::syntax::{Shape, Syntax};
use crate::expand::{Expander, Result, Results, error};
use crate::{DatumKind, Name, Origin, Span};

pub struct Submodule {
    name: Name,
    /// Without one, it sees the names of the enclosing module.
    language: Option<Syntax>,
    forms: Vec<Syntax>,
    /// Whether it is gathered from `module+` forms.
    is_gathered: bool,
    span: Span,
}

impl Submodule {
    fn parse(form: Form) -> Result<Submodule> {
        let [name, language, forms @ ..] = form.args else { return Err(form.bad_syntax()) };
        let name = name.ident().ok_or_else(|| form.error_at("not an identifier", name))?.name;
        let language = match language.literal() {
            Some(DatumKind::Boolean(false)) if form.name == "module*" => None,
            None | Some(DatumKind::String(_)) => Some(language.clone()),
            Some(_) => return Err(form.error_at("not a module path", language)),
        };
        let (forms, span) = (forms.to_vec(), form.syntax.span);
        Ok(Submodule { name, language, forms, is_gathered: false, span })
    }
}

impl Expander {
    /// It is declared at once, so that the rest of the enclosing module can require it.
    pub(in crate::expand) fn module_form(&mut self, form: Form, body: &mut Body) -> Result<()> {
        if body.level != Level::Module {
            return Err(form.error("allowed only at the top level or in a module top-level"));
        }
        self.declare_submodule(form.name, Submodule::parse(form)?, Results::Print)
    }

    pub(in crate::expand) fn module_star(&mut self, form: Form, body: &mut Body) -> Result<()> {
        if body.level != Level::Module {
            return Err(form.error("illegal use (not in a module top-level)"));
        }
        body.interface.later.push(Submodule::parse(form)?);
        Ok(())
    }

    pub(in crate::expand) fn module_plus(&mut self, form: Form, body: &mut Body) -> Result<()> {
        let [name, forms @ ..] = form.args else { return Err(form.bad_syntax()) };
        if body.level != Level::Module {
            return Err(form.error("allowed only in a module body"));
        }
        let (name, later) = (form.identifier(name)?.name, &mut body.interface.later);
        match later.iter_mut().find(|other| other.is_gathered && other.name == name) {
            Some(earlier) => earlier.forms.extend_from_slice(forms),
            None => {
                let (forms, span) = (forms.to_vec(), form.syntax.span);
                later.push(Submodule { name, language: None, forms, is_gathered: true, span });
            }
        }
        Ok(())
    }

    pub(super) fn declare_later_submodules(
        &mut self,
        mut later: Vec<Submodule>,
        results: Results,
    ) -> Result<()> {
        later.sort_by_key(|submodule| submodule.is_gathered);
        later.into_iter().try_for_each(|it| self.declare_submodule("module*", it, results))
    }

    /// One that needs what Aloe lacks is refused only if it is required or run.
    fn declare_submodule(&mut self, who: &str, written: Submodule, results: Results) -> Result<()> {
        let Submodule { name, language, forms, span, .. } = written;
        let parent = self.scopes.module;
        if self.unit.world == World::Closed && self.modules.submodule(parent, name).is_some() {
            let message = format!("{who}: submodule already declared with the same name");
            return Err(error(message, span));
        }
        let enclosing = language.is_none().then_some(parent);
        let id = self.scopes.new_module(Origin::User, enclosing);
        let source = self.modules.of(parent).source;
        let declared = self.modules.of(id);
        (declared.source, declared.parent) = (source, Some(parent));
        declared.requires.extend(enclosing);

        let mut moved = FxHashMap::default();
        let forms = forms.iter().map(|form| self.moved_within(id, form, &mut moved));
        let forms = forms.collect::<Result<Vec<_>>>()?;
        let outcome = self.nested(span, |this| match &language {
            Some(_) => this.closed(|it| it.declare_module(id, language.as_ref(), &forms, results)),
            None => this.declare_module(id, None, &forms, results),
        });
        self.modules.of(parent).submodules.push((name, id));
        outcome.or_else(|fault| if self.may_put_off(&fault) { Ok(()) } else { Err(fault) })
    }

    /// `syntax` as the text of `submodule`.
    fn moved_within(
        &mut self,
        submodule: ModuleId,
        syntax: &Syntax,
        moved: &mut FxHashMap<ExpansionId, Context>,
    ) -> Result<Syntax> {
        self.spend(1, syntax.span)?;
        Ok(match &syntax.shape {
            &Shape::Identifier(ident) => {
                let context = self.scopes.context_within(submodule, ident.context, moved);
                Syntax::identifier(Ident { context, ..ident }, syntax.span)
            }
            Shape::Compound(parts) => {
                let mut move_part = |part| self.moved_within(submodule, part, moved);
                let items = parts.items.iter().map(&mut move_part).collect::<Result<_>>()?;
                let tail = parts.tail.as_ref().map(move_part).transpose()?;
                Syntax::compound(parts.container, items, tail, syntax.span)
            }
            _ => syntax.clone(),
        })
    }
}
