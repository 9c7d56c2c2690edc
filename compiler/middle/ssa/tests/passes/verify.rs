//! The verifier, on a sound function with one thing broken.

use itgl_runtime::native::Service;
use itgl_ssa::{Block, Exit, Function, Op, Stage, Type, Val, verify};

use crate::support::trace;

/// What the verifier says of a function after some damage.
fn complaint(damage: impl FnOnce(&mut Function)) -> String {
    let trace = trace("f(x, y);; procedure f(x, y) {} if y = nil then print(x * x) else print(x)");
    let mut function = trace.optimised().function.clone();
    assert_eq!(verify(&function), Ok(()));
    damage(&mut function);
    verify(&function).unwrap_err()
}

fn arms(f: &Function) -> [Block; 2] {
    f.blocks[f.entry].end.targets[..].try_into().unwrap()
}

/// The guard that starts the first arm.
fn guard(f: &Function) -> Val {
    let val = f.blocks[arms(f)[0]].insts[0];
    assert_eq!(f.op(val), Op::AsInt);
    val
}

#[test]
fn a_value_defined_twice() {
    let said = complaint(|f| {
        let val = guard(f);
        let other = arms(f)[1];
        f.blocks[other].insts.push(val);
    });
    assert!(said.contains("defined twice"), "{said}");
}

#[test]
fn a_use_before_the_definition() {
    let said = complaint(|f| {
        let arm = arms(f)[0];
        f.blocks[arm].insts.reverse();
    });
    assert!(said.contains("has no value"), "{said}");
}

#[test]
fn a_use_of_what_another_arm_defines() {
    let said = complaint(|f| {
        let val = guard(f);
        let other = arms(f)[1];
        f.blocks[other].end.args[0] = val;
    });
    assert!(said.contains("has no value"), "{said}");
}

#[test]
fn an_operand_of_the_wrong_type() {
    let said = complaint(|f| {
        let val = guard(f);
        f.insts[val].ty = Type::Float;
    });
    assert!(said.contains("is a Float"), "{said}");
}

#[test]
fn a_guard_without_a_state() {
    let said = complaint(|f| {
        let val = guard(f);
        f.insts[val].state = None;
    });
    assert!(said.contains("its state disagree"), "{said}");
}

#[test]
fn a_block_without_an_end() {
    let said = complaint(|f| {
        let arm = arms(f)[1];
        f.blocks[arm].end.exit = Exit::Unfinished;
    });
    assert!(said.contains("has no end"), "{said}");
}

#[test]
fn a_branch_without_a_condition() {
    let said = complaint(|f| f.blocks[f.entry].end.args.clear());
    assert!(said.contains("wrong operands"), "{said}");
}

#[test]
fn a_branch_twice_to_one_block() {
    let said = complaint(|f| f.blocks[f.entry].end.targets[1] = arms(f)[0]);
    assert!(said.contains("shared block"), "{said}");
}

#[test]
fn each_step_of_the_pipeline_has_its_stage() {
    let trace = trace("f(x);; procedure f(x) {} x * x");
    let stage_after = |pass| trace.after(pass).function.stage;
    assert_eq!(stage_after("build"), Stage::Generic);
    assert_eq!(stage_after("speculation"), Stage::Specialised);
    assert_eq!(stage_after("expansion"), Stage::Expanded);
    assert_eq!(stage_after("deoptimisation"), Stage::Generic);
}

#[test]
fn a_guard_in_a_generic_function() {
    let said = complaint(|f| f.stage = Stage::Generic);
    assert_eq!(said, "AsInt is not allowed in the stage Generic");
}

#[test]
fn a_generic_operation_in_an_expanded_function() {
    let said = complaint(|f| f.stage = Stage::Expanded);
    assert_eq!(said, "Prim(Print) is not allowed in the stage Expanded");
}

#[test]
fn an_operation_of_a_later_stage_or_of_none() {
    for op in [
        Op::Watched,
        Op::Service(Service::Store),
        Op::Service(Service::Limit),
        Op::Alias,
    ] {
        let said = complaint(|f| {
            let print = f.blocks[arms(f)[1]].insts[0];
            f.insts[print].op = op;
        });
        assert_eq!(
            said,
            format!("{op:?} is not allowed in the stage Specialised")
        );
    }
}

#[test]
fn an_operand_for_an_operation_that_takes_none() {
    let said = complaint(|f| {
        let print = f.blocks[arms(f)[1]].insts[0];
        f.insts[print].op = Op::InvariantSlot(0);
    });
    assert!(said.starts_with("operand 0 of InvariantSlot"), "{said}");
}
