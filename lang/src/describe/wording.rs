//! The causes of faults that come with advice.

use num_rational::BigRational;
use num_traits::Signed;

use crate::error::brief;
use crate::read::lexer::Token;
use crate::read::syntax::{Kind, Variable};
use crate::run::affine::Affine;

pub const NO_SUCCESS: &str = "`geometric` needs a probability above 0";

/// `around` holds the token that was found, between its neighbours.
pub fn expected(what: &str, around: [Token; 3], is_aside: bool) -> String {
    match around {
        [Token::Number(whole), Token::Symbol(","), Token::Number(places)] => {
            let [whole, places] = [whole, places].map(brief);
            format!(
                "`{whole},{places}` is not a number: write `{whole}.{places}` with a decimal \
                 point, and no separator between thousands"
            )
        }
        [_, Token::Name(text) | Token::Number(text) | Token::Symbol(text), _] => {
            format!("expected {what}, found `{}`", brief(text))
        }
        [_, Token::Query(_), _] => format!("expected {what}, found a query"),
        [_, Token::End, _] if is_aside => format!("expected {what}, found the end"),
        [_, Token::End, _] => format!("expected {what}, found the end of the program"),
    }
}

pub fn unknown_function(name: &str) -> String {
    let problem = match name {
        "poisson" | "logdist" | "iid" | "unif_c" | "normal" | "exponential" => {
            "is outside the class"
        }
        _ => "is not a known function",
    };
    let known = "the distributions are `unif(a, b)`, `bernoulli(p)`, `binomial(n, p)` and \
                 `geometric(p)`, and the functions are `min`, `max`, `abs`, `floor` and `ceil`";
    format!("`{name}` {problem}: {known}")
}

pub fn no_value(Variable { name, kind, .. }: &Variable) -> String {
    let problem = match kind {
        Kind::Undeclared => format!("`{name}` is neither declared nor assigned"),
        _ => format!("the parameter `{name}` has no value"),
    };
    format!("{problem}: give it a value with --set {name}=VALUE")
}

pub fn not_an_integer(name: &str, value: &Affine) -> String {
    let value = value.as_number().map_or("a fraction".to_owned(), brief);
    format!(
        "`{name}` is an integer, but is given {value}: `/` divides exactly, and `floor` rounds down"
    )
}

pub fn no_remainder(dividend: &Affine, divisor: &BigRational) -> String {
    let dividend = dividend.as_number().map_or("a value that may be negative".to_owned(), brief);
    let divisor = brief(divisor);
    format!("`%` needs a natural number and a positive integer, not {dividend} and {divisor}")
}

/// `sum` is `None` if it holds an open name.
pub fn wrong_sum(sum: Option<BigRational>) -> String {
    let Some(sum) = sum else {
        return "these probabilities sum to 1 for some values only".to_owned();
    };
    let is_near = (sum.numer() - sum.denom()).abs() * 50 <= *sum.denom();
    let hint = ": a decimal is exact, so write a third as 1/3 and not as 0.333";
    format!("these probabilities sum to {}, not 1{}", brief(sum), if is_near { hint } else { "" })
}
