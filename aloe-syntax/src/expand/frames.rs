//! Frames for continuation marks.
//!
//! A mark belongs to the frame of the call that is waiting, and a tail call shares that frame. No
//! engine can say which calls wait, but the text does. So in a program that uses marks, each such
//! call is made to open a frame and to close it again. Any other program pays nothing.

use super::Expander;
use super::tree::{self, Kind, Node, Step, get, library};

/// The library's procedure that sets a mark.
const SETS_MARK: &str = "#%with-mark";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Position {
    Tail,
    Awaited,
    /// Inside the code that gives it a frame.
    Framed,
}

impl Expander {
    /// Whether any text so far has named the way to set a mark, whether or not it was reached.
    pub(super) fn uses_marks(&self) -> bool {
        self.program.names.find(SETS_MARK).is_some()
    }

    /// Gives a frame to each call in a linked `form` that is not a tail call.
    pub(super) fn add_frames(&mut self, form: &mut Node) {
        let mut waiting = vec![(form, Position::Awaited)];
        while let Some((node, position)) = waiting.pop() {
            let needs_frame = match &node.kind {
                _ if position == Position::Framed => false,
                Kind::Call(callee, _) if matches!(callee.kind, Kind::Primitive(..)) => false,
                Kind::Call(..) | Kind::Apply(_) => position == Position::Awaited,
                kind => matches!(kind, Kind::Catch(_)),
            };
            if needs_frame {
                let call = Node { kind: node.kind.take(), span: node.span };
                node.kind = self.in_frame(call).into_kind();
                if let Kind::Block(steps, _) = &mut node.kind
                    && let Step::Bind(_, results) = &mut steps[1]
                {
                    waiting.push((results, Position::Framed));
                }
                continue;
            }
            // How many of its last parts are not awaited, and where those stand.
            let (count, inner) = match &node.kind {
                Kind::If(_) => (2, position),
                Kind::Block(..) => (1, position),
                Kind::Lambda(_) => (1, Position::Tail),
                // Only `in_frame` leaves a name of the library unlinked.
                Kind::Call(callee, _) if matches!(callee.kind, Kind::Library(_)) => (2, position),
                _ => (0, position),
            };
            let mut parts = Vec::new();
            node.kind.list_parts(&mut parts);
            waiting.extend(parts.into_iter().rev().enumerate().map(|(from_last, part)| {
                (part, if from_last < count { inner } else { Position::Awaited })
            }));
        }
    }

    /// Its second step makes the call. Many results are kept in a list, to be counted afterwards.
    fn in_frame(&mut self, call: Node) -> Node {
        let (is_catch, mut steps) = (matches!(call.kind, Kind::Catch(_)), Vec::new());
        let marks = self.hold("marks", library("#%enter-frame", []), &mut steps);
        let results = if is_catch { call } else { library("#%values->list", [call]) };
        let results = get(self.hold("results", results, &mut steps));
        steps.push(Step::Effect(library("#%set-marks!", [get(marks)])));
        tree::block(steps, if is_catch { results } else { library("#%list->values", [results]) })
    }
}
