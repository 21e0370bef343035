//! The values that names get from outside the program, or by default.

use num_traits::Signed;

use super::Set;
use crate::error::{Fallible, Fault, brief};
use crate::limits::Budget;
use crate::number::{Arithmetic, fraction};
use crate::read::syntax::{Action, Block, Kind, Variable};
use crate::run::affine::Unknown;
use crate::run::values::Values;

pub fn given_values(variables: &[Variable], set: &Set, budget: &Budget) -> Fallible<Values> {
    let mut values = Values::default();
    for (name, text) in set {
        let refuse = |cause: &str| format!("--set {}={}: {cause}", brief(name), brief(text));
        let index = index_of(variables, name).map_err(|cause| Fault::new(None, refuse(&cause)))?;
        let arithmetic = Arithmetic { budget, place: 0 };
        let value = match text.trim() {
            "false" => fraction("0"),
            "true" => fraction("1"),
            text => budget.spend(100_000, 0).and_then(|()| arithmetic.admit(fraction(text)?)),
        };
        let value =
            value.map_err(|fault| Fault { place: None, cause: refuse(&fault.cause), ..*fault })?;
        let is_natural = value.is_integer() && !value.is_negative();
        let wanted = match variables[index].kind {
            Kind::Nat | Kind::NatParameter if !is_natural => "a natural number",
            Kind::Int if !value.is_integer() => "an integer",
            Kind::Bool if !is_natural || value.numer().bits() > 1 => "true or false",
            _ => {
                values.insert(index, value.into());
                continue;
            }
        };
        let cause = refuse(&format!("`{name}` must be {wanted}"));
        return Err(Fault::new(variables[index].place, cause));
    }
    Ok(values)
}

pub fn leave_open(variables: &[Variable], open: &[String], set: &mut Values) -> Fallible<()> {
    for (position, name) in open.iter().enumerate() {
        let refuse = |cause| format!("`{}` cannot be left open: {cause}", brief(name));
        let name = index_of(variables, name).map_err(|cause| Fault::new(None, refuse(cause)))?;
        set.insert(name, Unknown::Open { position, name }.into());
    }
    Ok(())
}

fn index_of(variables: &[Variable], name: &str) -> Result<usize, String> {
    let named = || variables.iter().enumerate().filter(|(_, named)| named.kind != Kind::Hidden);
    named().find_map(|(index, named)| (named.name == name).then_some(index)).ok_or_else(|| {
        let names: Vec<&str> = named().map(|(_, named)| named.name.as_str()).collect();
        format!("the program has no such name (it has: {})", brief(names.join(", ")))
    })
}

/// A value from outside takes the place of every assignment before the first loop.
pub fn drop_assignments(block: &mut Block, set: &Values) {
    block.retain_mut(|statement| {
        statement.action.blocks_mut().for_each(|block| drop_assignments(block, set));
        match statement.action {
            Action::Assign(variable, _) => set.get(variable).is_none(),
            _ => true,
        }
    });
}
