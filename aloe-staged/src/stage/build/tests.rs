//! The meet, tried on random knowledge about a few variables.

use aloe_runtime::primitives::Comparison;
use aloe_runtime::{Callee, Tags};
use aloe_syntax::Id;
use aloe_syntax::core::LambdaId;
use fastrand::Rng;

use super::*;
use crate::stage::build::KnownProcedure;

const VARS: usize = 3;

fn vars() -> impl Iterator<Item = Var> + Clone {
    (0..VARS).map(Var::from_index)
}

fn tests() -> impl Iterator<Item = Test> {
    let first = Atom::Var(Var::from_index(0));
    vars().map(move |var| Test::Words(Comparison::Less, first, Atom::Var(var)))
}

fn ops() -> impl Iterator<Item = Op> {
    vars().map(|var| Op::Load(Atom::Var(var), Field::Car))
}

/// `before`, and then some steps along a path. No path has two answers to one question.
fn further(before: &Knowledge, rng: &mut Rng) -> Knowledge {
    let mut knowledge = before.clone();
    for _ in 0..rng.usize(..8) {
        let index = rng.usize(..VARS);
        let (var, test) = (Var::from_index(rng.usize(..2)), tests().nth(index).unwrap());
        let callee = Callee::Lambda(LambdaId::from_index(rng.usize(..2)));
        let facts = [Tags::PAIR.into(), Fact::fixnum(rng.i64(-3..=0), rng.i64(0..3))];
        let values = [Sdom::Later(var), Sdom::Procedure(var, KnownProcedure::of(callee))];
        let (op, value) = (ops().nth(index).unwrap(), rng.choice(values).unwrap());
        match rng.usize(..4) {
            0 => knowledge.learn(var, rng.choice(facts).unwrap()),
            1 if knowledge.answer(test).is_none() => knowledge.note_answer(test, rng.bool()),
            2 if knowledge.result(&op).is_none() => knowledge.note_result(op, value),
            _ => knowledge.opened.push(OpenId::from_index(index)),
        }
    }
    knowledge
}

/// Whether `strong` says all that `weak` does. This is written without the meet's own helpers.
fn implies(strong: &Knowledge, weak: &Knowledge) -> bool {
    let facts = vars().all(|var| match (strong.fact(var), weak.fact(var)) {
        (Some(s), Some(w)) => s.tags.within(w.tags) && w.least <= s.least && s.most <= w.most,
        (_, weak) => weak.is_none(),
    });
    let answers = tests().all(|it| weak.answer(it).is_none_or(|w| strong.answer(it) == Some(w)));
    let results = ops().all(|op| match (strong.result(&op), weak.result(&op)) {
        (Some(Sdom::Later(s) | Sdom::Procedure(s, _)), Some(Sdom::Later(w))) => s == w,
        (Some(Sdom::Procedure(s, ours)), Some(Sdom::Procedure(w, theirs))) => {
            s == w && ours.callee == theirs.callee
        }
        (_, weak) => weak.is_none(),
    });
    facts && answers && results && strong.opened.starts_with(&weak.opened)
}

fn meet(a: &Knowledge, b: &Knowledge) -> Knowledge {
    let mut both = a.clone();
    both.meet(b);
    both
}

#[test]
fn the_meet_is_the_most_that_both_paths_know() {
    let rng = &mut Rng::with_seed(1);
    for _ in 0..20_000 {
        let before = further(&Knowledge::default(), rng);
        let [a, b] = [(); 2].map(|()| further(&before, rng));
        let both = meet(&a, &b);
        assert!(implies(&a, &both) && implies(&b, &both), "{a:?}\n{b:?}\n{both:?}");
        for shared in [&before, &meet(&b, &a)] {
            let is_lost = implies(&a, shared) && implies(&b, shared) && !implies(&both, shared);
            assert!(!is_lost, "{a:?}\n{b:?}\n{both:?}");
        }
    }
}
