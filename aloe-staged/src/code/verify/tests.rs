use aloe_runtime::primitives::Comparison;
use aloe_runtime::{Tags, Value};

use super::*;
use crate::code::{Block, Statement, VarInfo};

const ONE: Atom = Atom::Immediate(Value::count(1));

fn var(index: usize) -> Var {
    Var::from_index(index)
}

fn used(index: usize) -> Atom {
    Atom::Var(var(index))
}

fn id(index: usize) -> BlockId {
    BlockId::from_index(index)
}

fn block(params: &[usize], steps: Vec<Step>, end: End, joins: &[usize]) -> Block {
    Block {
        params: params.iter().copied().map(var).collect(),
        statements: steps.into_iter().map(|step| Statement { step, expr: None }).collect(),
        joins: joins.iter().copied().map(id).collect(),
        end,
        end_expr: None,
    }
}

/// A branch whose arms, and an overflow's exit, meet at a join point that goes on to another.
fn example() -> Function {
    let add = Step::Let(var(1), Op::Checked(Arithmetic::Add, used(0), ONE, id(1)));
    let fork = End::If(Test::Words(Comparison::Less, used(1), ONE), id(2), id(3));
    let blocks = [
        block(&[0], vec![add], fork, &[4, 5]),
        block(&[], vec![], End::Jump(id(4), vec![ONE]), &[]),
        block(&[], vec![Step::Let(var(2), Op::Copy(ONE))], End::Jump(id(4), vec![used(2)]), &[]),
        block(&[], vec![], End::Jump(id(4), vec![used(1)]), &[]),
        block(&[3], vec![], End::Jump(id(5), vec![]), &[]),
        block(&[], vec![], End::Deoptimise(FunctionId::from_index(0), vec![used(0)]), &[]),
    ];
    let info = VarInfo { rep: Rep::Word, tags: Tags::ANY, name: None };
    Function {
        lambda: None,
        vars: [info; 4].into_iter().collect(),
        blocks: blocks.into_iter().collect(),
    }
}

fn fault(function: &Function) -> Option<Fault> {
    let params = |id: FunctionId| (id.index() == 0).then_some(&[Rep::Word][..]);
    verify(function, &params).err().map(|error| error.fault)
}

fn fault_if_ending(block: usize, end: End) -> Option<Fault> {
    let mut function = example();
    function.blocks[id(block)].end = end;
    fault(&function)
}

fn fault_if_binding(index: usize, op: Op) -> Option<Fault> {
    let mut function = example();
    function.blocks[id(2)].statements[0].step = Step::Let(var(index), op);
    fault(&function)
}

#[test]
fn well_formed_code_passes() {
    assert_eq!(fault(&example()), None);
}

/// A loop over `i`, variable 1, whose body is `steps` and which goes round with variable 2.
fn fault_of_loop(steps: &[&Step]) -> Option<Fault> {
    let mut steps: Vec<Step> = steps.iter().map(|&step| step.clone()).collect();
    steps.insert(0, Step::Let(var(3), Op::Copy(ONE)));
    let blocks = [
        block(&[0], vec![], End::Jump(id(1), vec![ONE]), &[1]),
        block(&[1], steps, End::Jump(id(1), vec![used(2)]), &[]),
        block(&[], vec![], End::Return(ONE), &[]),
    ];
    let vars = [example().vars[var(0)]; 5].into_iter().collect();
    fault(&Function { lambda: None, vars, blocks: blocks.into_iter().collect() })
}

#[test]
fn a_loop_polls_unless_it_is_bounded_and_allocates_nothing() {
    let check =
        |index| Step::Check { test: Test::Below(index, used(0)), expected: true, exit: id(2) };
    let add = |from, by| Step::Let(var(2), Op::Fixnum(Arithmetic::Add, from, by));
    let (bounded, step) = (check(used(1)), add(used(1), ONE));
    let allocate = Step::Let(var(4), Op::Allocate(Object::Box, vec![ONE]));
    assert_eq!(fault_of_loop(&[&bounded, &step]), None);
    assert_eq!(fault_of_loop(&[&step, &allocate, &Step::Poll]), None);
    for steps in [
        &[&step][..],
        &[&check(used(3)), &step],
        &[&bounded, &add(used(1), used(3))],
        &[&bounded, &add(used(1), Atom::Immediate(Value::ZERO))],
        &[&bounded, &add(used(3), ONE)],
        &[&bounded, &step, &allocate],
    ] {
        assert_eq!(fault_of_loop(steps), Some(Fault::LoopWithoutPoll), "{steps:?}");
    }
}

#[test]
fn a_variable_is_seen_only_where_it_is_bound_on_every_path() {
    // In turn: from its own exit, from the other arm, past an exit, and from an earlier join point.
    for (block, index) in [(1, 1), (3, 2), (4, 1), (5, 3)] {
        let fault = fault_if_ending(block, End::Return(used(index)));
        assert_eq!(fault, Some(Fault::OutOfScope(var(index))));
    }
    assert_eq!(fault_if_binding(0, Op::Copy(ONE)), Some(Fault::BoundTwice(var(0))));
}

#[test]
fn jumps_go_to_join_points_in_scope() {
    for (block, target) in [(5, 4), (2, 3), (2, 0), (2, 99)] {
        let fault = fault_if_ending(block, End::Jump(id(target), vec![ONE]));
        assert_eq!(fault, Some(Fault::JoinOutOfScope(id(target))));
    }
}

#[test]
fn operands_match_in_number_and_representation() {
    let (float, function) = (Atom::Float(0), FunctionId::from_index(0));
    let not_a_word = Some(Fault::WrongRep { atom: float, expected: Rep::Word });
    assert_eq!(fault_if_ending(3, End::Jump(id(4), vec![])), Some(Fault::WrongCount(0)));
    assert_eq!(fault_if_ending(3, End::Jump(id(4), vec![float])), not_a_word);
    assert_eq!(fault_if_ending(3, End::Deoptimise(function, vec![float])), not_a_word);
    assert_eq!(fault_if_ending(3, End::Return(float)), not_a_word);
    let half_a_pair = Op::Allocate(Object::Pair, vec![ONE]);
    assert_eq!(fault_if_binding(2, half_a_pair), Some(Fault::WrongCount(1)));
    let not_a_float = Fault::WrongRep { atom: used(2), expected: Rep::Float };
    assert_eq!(fault_if_binding(2, Op::Copy(float)), Some(not_a_float));
}

#[test]
fn stray_ids_are_errors_and_not_panics() {
    let (test, missing) = (Test::Tag(ONE, Tags::PAIR), FunctionId::from_index(9));
    assert_eq!(fault_if_ending(3, End::If(test, id(9), id(9))), Some(Fault::NoSuchBlock(id(9))));
    assert_eq!(fault_if_ending(3, End::If(test, id(0), id(2))), Some(Fault::TwoParents(id(0))));
    assert_eq!(
        fault_if_ending(3, End::Deoptimise(missing, vec![])),
        Some(Fault::NoSuchFunction(missing))
    );
    assert_eq!(fault_if_binding(9, Op::Copy(ONE)), Some(Fault::NoSuchVar(var(9))));
    let empty = Function { blocks: Table::default(), ..example() };
    assert_eq!(fault(&empty), Some(Fault::NoSuchBlock(id(0))));
}
