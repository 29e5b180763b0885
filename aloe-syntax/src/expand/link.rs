//! Joins trees to the library, and settles what had to wait for the whole program.

use super::module::World;
use super::tree::{Assumption, Kind, Node, Variable};
use super::{Expander, Result, Results};
use crate::{Diagnostic, Origin};

impl Expander {
    /// Gives the library's definitions that `trees` are the first to reach, in an order to run in.
    pub(super) fn link(&mut self, trees: &mut [Node]) -> Result<Vec<Node>> {
        let mut reached = Vec::new();
        for tree in &mut *trees {
            self.link_tree(tree, &mut reached)?;
        }
        if self.uses_marks() {
            let mut for_frames = Vec::new();
            for tree in reached.iter_mut().chain(trees) {
                self.add_frames(tree);
                self.link_tree(tree, &mut for_frames)?;
            }
            reached.append(&mut for_frames);
        }
        // Each stands after those that it needs, cycles apart; and a procedure needs none to be made.
        reached.sort_by_key(|definition| !defines_procedure(definition));
        Ok(reached)
    }

    fn link_tree(&mut self, tree: &mut Node, reached: &mut Vec<Node>) -> Result<()> {
        let mut waiting = vec![tree];
        while let Some(node) = waiting.pop() {
            self.settle(node)?;
            self.take_over(node)?;
            match node.kind {
                Kind::Primitive(prim, _) => self.counts.reach(prim),
                Kind::Get(Variable::Global(global)) | Kind::Set(Variable::Global(global), _) => {
                    if let Some(item) = self.prelude.reach(global) {
                        let mut definition = self.top_level(item, Results::Return)?;
                        self.link_tree(&mut definition, reached)?;
                        reached.push(definition);
                    }
                }
                _ => {}
            }
            match &mut node.kind {
                // A primitive that is called must not be taken for one that is used as a value.
                Kind::Call(callee, args) => {
                    waiting.extend(args);
                    match callee.kind {
                        Kind::Primitive(prim, _) => self.counts.reach(prim),
                        _ => waiting.push(callee),
                    }
                }
                kind => kind.list_parts(&mut waiting),
            }
        }
        Ok(())
    }

    pub(super) fn settle(&mut self, node: &mut Node) -> Result<()> {
        loop {
            node.kind = match &mut node.kind {
                &mut Kind::Library(text) => self.library_value(text)?.into_kind(),
                Kind::Assuming(assumption, choices) => {
                    choices[usize::from(!self.holds(*assumption))].kind.take()
                }
                _ => return Ok(()),
            };
        }
    }

    pub(super) fn library_value(&mut self, text: &str) -> Result<Node> {
        let name = self.intern(text);
        let binding = self.library_binding(name, Origin::Library)?;
        let missing = || Box::new(Diagnostic::new(format!("{text}: not in the library"), None));
        binding.and_then(|binding| self.value_of(binding)).ok_or_else(missing)
    }

    fn holds(&self, assumption: Assumption) -> bool {
        match assumption {
            Assumption::Fixed(variable) => self.is_fixed(variable),
            Assumption::Childless(id) => {
                self.unit.world == World::Closed && !self.has_eval() && !self.has_subtypes(id)
            }
        }
    }
}

pub fn defines_procedure(form: &Node) -> bool {
    matches!(&form.kind, Kind::Initialise(_, value) if value.is_lambda())
}
