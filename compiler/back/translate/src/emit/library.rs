//! Fields, and the library functions that are support code: the target's own attribute, method or
//! operator where that means the same, and otherwise a call.

use itgl_program::{Body, Derived, Expr, Kind, Kinds, Pattern, Proc, Program};
use itgl_runtime::Value;

use super::{Emitter, To};
use crate::Language;
use crate::additions::native_of;
use crate::code::{Code, Form, Level, Statement, list};
use crate::infer::{Type, Varieties, fits};
use crate::natives::{Native, Operand, Outcome};

impl<'a> Emitter<'a, '_> {
    /// A call of a procedure. `is_needed` says whether anything uses its value.
    pub(super) fn call(&mut self, expr: &'a Expr, is_needed: bool) -> Code {
        let Kind::Call(callee, arguments) = &expr.kind else {
            unreachable!("it is a call");
        };
        self.recurses |= self.cx.effects.in_one_cycle(self.id, *callee);
        if let Some(native) = self.cx.additions.native(*callee) {
            return self.native(expr, native, arguments, is_needed);
        }
        match &self.cx.program.procedures[*callee].derived {
            Some(Derived::Field(name)) if self.cx.additions.any => {
                let node = self.value(&arguments[0]);
                self.attribute(&arguments[0], node, name)
            }
            Some(Derived::SetField(name)) if self.cx.additions.any => {
                let codes = self.operands(arguments, false);
                let [node, value] = codes.try_into().expect("there are two");
                let place = self.attribute(&arguments[0], node, name);
                self.say(format!("{} = {}", place.text, value.text));
                self.immediate(Value::UNDEFINED)
            }
            Some(Derived::Apply) if self.cx.additions.is_library_text(self.procedure) => {
                let codes = self.terms(arguments);
                Code::call(&codes[0].text, &codes[1..], Form::Term)
            }
            _ => {
                let arguments = self.terms(arguments);
                Code::call(&self.procedure_name(*callee), &arguments, Form::Term)
            }
        }
    }

    /// The name of a procedure's function, which the file must then have.
    pub(super) fn procedure_name(&mut self, id: Proc) -> String {
        self.callees.push(id);
        self.cx.globals.procedures[id].clone()
    }

    /// A field as an attribute. Whatever the support code makes has every field, as `error` if it
    /// has no such child. Other values go through `as_record`, unless only a host can bring them.
    fn attribute(&self, node: &Expr, code: Code, field: &str) -> Code {
        let values = if self.cx.trusts_hosts {
            self.cx.inferred.own_type_of(node)
        } else {
            self.type_of(node)
        };
        let has_attributes = match self.language() {
            Language::Python => values.is_inert_or(Kinds::NONE),
            _ => {
                values.is(Kinds::NODE | Kinds::CONSTANT | Kinds::ERROR)
                    && Varieties::RECORD.contains(values.varieties)
            }
        };
        // `5.left` would not parse.
        if has_attributes && !matches!(node.kind, Kind::Literal(_)) {
            member(&code, &self.cx.globals.fields[field])
        } else {
            let record = self.helper("as_record", &[code], Form::Term);
            member(&record, &self.cx.globals.fields[field])
        }
    }

    fn native(
        &mut self,
        expr: &'a Expr,
        native: &Native,
        arguments: &'a [Expr],
        is_needed: bool,
    ) -> Code {
        let is_python = self.language() == Language::Python;
        match native.name {
            "math.pi" => {
                return Code::atom(if is_python { "math.pi" } else { "Math.PI" }, Form::Term);
            }
            "cursor.at" if let Some((_, code)) = self.element.take_if(|it| it.0 == expr.cell) => {
                return code;
            }
            "internal.contains" => return self.contains(arguments),
            "internal.text" => {
                let value = self.value(&arguments[0]);
                if self.type_of(&arguments[0]).is(Kinds::STRING) {
                    return value;
                }
                return self.helper("as_text", &[value], Form::Term);
            }
            "internal.format" => return self.formatted(arguments),
            _ => {}
        }
        let mut codes = self.terms(arguments);
        if let Some((position, arity)) = native.callback() {
            codes[position] = self.callback(&arguments[position], codes[position].clone(), arity);
        }
        match self.method(native, arguments, is_needed) {
            Some(class) if codes.is_empty() && is_python => Code::call(class, &[], Form::Term),
            Some(class) if codes.is_empty() => Code::call(&format!("new {class}"), &[], Form::Term),
            Some(method) => method_call(&codes[0], method, &codes[1..]),
            None => self.helper(&native.helper(), &codes, Form::Term),
        }
    }

    /// The target's method for a library function, if it means the same here.
    fn method(&self, native: &Native, arguments: &[Expr], is_needed: bool) -> Option<&'static str> {
        let is_python = self.language() == Language::Python;
        let mut pairs = arguments.iter().zip(native.takes);
        if !pairs.all(|(argument, &operand)| fits(self.type_of(argument), operand)) {
            return None;
        }
        // The targets' lists do not give themselves.
        if is_needed && native.gives == Outcome::Pushed && native.takes[1] != Operand::Key {
            return None;
        }
        // `get` is that of Python's dictionaries, and the support code has the other methods.
        if native.name == "map.get" && !self.is_plain_key(self.type_of(&arguments[1])) {
            return None;
        }
        native.methods[usize::from(!is_python)]
    }

    /// Whether the target's own operations on a map or a set can be given such a key. Python takes
    /// 1, 1.0 and `True` for one key, and cannot hash a node.
    pub(super) fn is_plain_key(&self, key: Type) -> bool {
        self.language() != Language::Python || key.is(Kinds::INT | Kinds::STRING | Kinds::SYMBOLIC)
    }

    /// Whether the target has its own test for `x in t` on these operands.
    fn has_own_in(&self, operands: &[Expr]) -> bool {
        let (x, t) = (self.type_of(&operands[0]), self.type_of(&operands[1]));
        let is_table = t.is_only(Varieties::MAP | Varieties::SET) && self.is_plain_key(x);
        is_table || (t.is(Kinds::STRING) && x.is(Kinds::STRING))
    }

    /// `x in t`.
    fn contains(&mut self, operands: &'a [Expr]) -> Code {
        let is_own = self.has_own_in(operands);
        let is_python = self.language() == Language::Python;
        let codes = self.operands(operands, is_python || !is_own);
        if !is_own {
            self.helper("is_in", &codes, Form::Term)
        } else if is_python {
            Code::compare(&codes[0], "in", &codes[1])
        } else if self.type_of(&operands[1]).is(Kinds::STRING) {
            method_call(&codes[1], "includes", &codes[..1])
        } else {
            method_call(&codes[1], "has", &codes[..1])
        }
    }

    /// Python's `x not in t`, if an expression is an `x in t` that it can negate.
    pub(super) fn is_absent(&mut self, expr: &'a Expr) -> Option<Code> {
        let operands = self.cx.program.as_library_call(expr, "internal.contains")?;
        if self.language() != Language::Python || !self.has_own_in(operands) {
            return None;
        }
        let codes = self.terms(operands);
        Some(Code::compare(&codes[0], "not in", &codes[1]))
    }

    /// The function of the target that a library function calls, given the operand and its code.
    fn callback(&mut self, operand: &Expr, code: Code, arity: usize) -> Code {
        if self.is_callback(operand) {
            return code;
        }
        let apply = self.cx.additions.apply(arity);
        if let Some(named) = function_named(self.cx.program, apply, operand) {
            let name = match self.cx.additions.native(named) {
                Some(native) => self.cx.target.helper_name(&native.helper()),
                None => self.procedure_name(named),
            };
            return Code::atom(name, Form::Term);
        }
        let apply = Code::atom(self.procedure_name(apply), Form::Term);
        self.helper("calling", &[apply, code], Form::Term)
    }

    /// `M[k]` on a map.
    pub(super) fn read_map(&self, map: Code, key: Code) -> Code {
        match self.language() {
            Language::Python => self.cx.target.child(&map, &key),
            _ => method_call(&map, "get", &[key]),
        }
    }

    /// `M[k] ← v` on a map.
    pub(super) fn store_in_map(&self, map: Code, key: Code, value: Code) -> Statement {
        Statement::Simple(match self.language() {
            Language::Python => format!("{} = {}", self.read_map(map, key).text, value.text),
            _ => method_call(&map, "set", &[key, value]).text,
        })
    }

    /// A global variable. Unlike a local one, it can change while an expression is evaluated.
    pub(super) fn global(&self, number: usize) -> Code {
        if self.cx.additions.is_lowered {
            return self.read_from_region(number);
        }
        let name = self.cx.globals.variables[number].clone();
        Code::around(name, Level::Atom, Form::Term, [])
    }

    pub(super) fn assign_global(&mut self, number: usize, value: &'a Expr) {
        if self.cx.additions.is_lowered {
            return self.assign_in_region(number, value);
        }
        self.assigned_globals.insert(number);
        let name = self.global(number).text;
        self.statement(value, &To::Variable(name, Form::Term));
        let read = |operand: &Expr| self.cx.additions.global_read(self.cx.program, operand);
        if matches!(&value.kind, Kind::Prim(_, operands) if read(&operands[0]) == Some(number)) {
            self.shorten_update(value);
        }
    }
}

/// The procedure that `apply` calls for an `@g`, unless that calls an operand in turn.
pub(super) fn function_named(program: &Program, apply: Proc, operand: &Expr) -> Option<Proc> {
    let (Kind::Literal(top), Body::Rules(rules)) = (&operand.kind, &program.procedures[apply].body)
    else {
        return None;
    };
    let rule = rules
        .iter()
        .find(|it| it.patterns[0] == Pattern::Constant(*top))?;
    let Kind::Call(callee, _) = rule.result.kind else {
        return None;
    };
    let native = native_of(program, callee);
    native
        .and_then(Native::callback)
        .is_none()
        .then_some(callee)
}

/// An attribute of an object.
pub(super) fn member(object: &Code, name: &str) -> Code {
    let text = format!("{}.{name}", object.at(Level::Atom));
    Code::around(text, Level::Atom, Form::Term, [object])
}

fn method_call(object: &Code, name: &str, arguments: &[Code]) -> Code {
    let text = format!("{}({})", member(object, name).text, list(arguments));
    Code::around(
        text,
        Level::Atom,
        Form::Term,
        arguments.iter().chain([object]),
    )
}
