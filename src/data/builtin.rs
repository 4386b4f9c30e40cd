//! The built-ins of SWRL that rules may use.

use super::restriction::compare;
use super::value::Value;
use crate::error::{Result, unsupported};
use crate::vocabulary::SWRLB;
use num_rational::BigRational;
use num_traits::{Signed, ToPrimitive, Zero};
use std::cmp::Ordering;

/// A built-in. A *function* says that its first argument is the result for the others, and a *test* only holds or fails.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct BuiltIn(&'static str);

/// Each built-in with its fewest and most arguments. The tests come first.
const TABLE: [(&str, usize, usize); 34] = [
    ("notEqual", 2, 2),
    ("lessThan", 2, 2),
    ("lessThanOrEqual", 2, 2),
    ("greaterThan", 2, 2),
    ("greaterThanOrEqual", 2, 2),
    ("stringEqualIgnoreCase", 2, 2),
    ("contains", 2, 2),
    ("containsIgnoreCase", 2, 2),
    ("startsWith", 2, 2),
    ("endsWith", 2, 2),
    ("matches", 2, 2),
    ("equal", 2, 2),
    ("add", 2, usize::MAX),
    ("multiply", 2, usize::MAX),
    ("subtract", 3, 3),
    ("divide", 3, 3),
    ("integerDivide", 3, 3),
    ("mod", 3, 3),
    ("pow", 3, 3),
    ("unaryPlus", 2, 2),
    ("unaryMinus", 2, 2),
    ("abs", 2, 2),
    ("ceiling", 2, 2),
    ("floor", 2, 2),
    ("round", 2, 2),
    ("booleanNot", 2, 2),
    ("stringConcat", 2, usize::MAX),
    ("stringLength", 2, 2),
    ("substring", 3, 4),
    ("substringBefore", 3, 3),
    ("substringAfter", 3, 3),
    ("normalizeSpace", 2, 2),
    ("upperCase", 2, 2),
    ("lowerCase", 2, 2),
];
const TESTS: usize = 11;
/// A result may take so many bytes.
const LARGEST_RESULT: usize = 1 << 16;

impl BuiltIn {
    pub fn is_name(name: &str) -> bool {
        TABLE.iter().any(|(own, ..)| *own == name)
    }

    pub fn new(iri: &str, arguments: usize) -> Result<Self> {
        match TABLE.iter().find(|(name, ..)| iri.strip_prefix(SWRLB) == Some(name)) {
            Some(&(name, least, most)) if (least..=most).contains(&arguments) => Ok(Self(name)),
            Some((name, ..)) => Err(unsupported!("the built-in swrlb:{name} does not take {arguments} arguments")),
            None => Err(unsupported!("the built-in <{iri}> is not supported")),
        }
    }

    pub fn name(self) -> &'static str {
        self.0
    }

    pub fn iri(self) -> String {
        [SWRLB, self.0].concat()
    }

    pub fn is_function(self) -> bool {
        TABLE[TESTS..].iter().any(|(name, ..)| *name == self.0)
    }

    /// Whether it holds of these arguments. It fails on those of another type than it is made for.
    pub fn holds(self, arguments: &[&Value]) -> Result<bool> {
        if self.is_function() {
            return Ok(self.apply(&arguments[1..])?.is_some_and(|result| are_equal(&result, arguments[0])));
        }
        let (a, b) = (arguments[0], arguments[1]);
        Ok(match (self.0, text(a).zip(text(b))) {
            ("notEqual", _) => !are_equal(a, b),
            ("lessThan", _) => order(a, b).is_some_and(Ordering::is_lt),
            ("lessThanOrEqual", _) => order(a, b).is_some_and(Ordering::is_le),
            ("greaterThan", _) => order(a, b).is_some_and(Ordering::is_gt),
            ("greaterThanOrEqual", _) => order(a, b).is_some_and(Ordering::is_ge),
            (_, None) => false,
            ("stringEqualIgnoreCase", Some((a, b))) => a.to_lowercase() == b.to_lowercase(),
            ("contains", Some((a, b))) => a.contains(b),
            ("containsIgnoreCase", Some((a, b))) => a.to_lowercase().contains(&b.to_lowercase()),
            ("startsWith", Some((a, b))) => a.starts_with(b),
            ("endsWith", Some((a, b))) => a.ends_with(b),
            (_, Some((a, pattern))) => matches(a, pattern)?,
        })
    }

    /// The result of a function, if it has one for these inputs.
    pub fn apply(self, inputs: &[&Value]) -> Result<Option<Value>> {
        let exact: Option<Vec<&BigRational>> =
            inputs.iter().map(|input| if let Value::Number(number) = input { Some(number) } else { None }).collect();
        let result = match (self.0, inputs, exact) {
            ("equal", [input], _) => Some((*input).clone()),
            ("booleanNot", [Value::Boolean(truth)], _) => Some(Value::Boolean(!truth)),
            ("stringConcat", ..) => {
                let spelled = inputs.iter().map(|input| input.literal().map(|literal| literal.text));
                spelled.collect::<Option<String>>().map(plain)
            }
            ("pow", _, Some(numbers)) if numbers[1].is_integer() => {
                power(numbers[0], numbers[1]).ok_or_else(|| self.too_large())?
            }
            (name, _, Some(numbers)) if name != "pow" => exactly(name, &numbers).map(Value::Number),
            (name, [Value::Text(text, _), rest @ ..], _) => of_text(name, text, rest),
            (name, ..) => inputs.iter().map(|input| input.to_f64()).collect::<Option<Vec<f64>>>().and_then(|numbers| {
                let result = roughly(name, &numbers)?;
                let is_single = inputs.iter().any(|input| matches!(input, Value::Float(_)))
                    && !inputs.iter().any(|input| matches!(input, Value::Double(_)));
                Some(if is_single { Value::float(result as f32) } else { Value::double(result) })
            }),
        };
        match &result {
            Some(Value::Number(number)) if size(number) > LARGEST_RESULT => Err(self.too_large()),
            Some(Value::Text(text, _)) if text.len() > LARGEST_RESULT => Err(self.too_large()),
            _ => Ok(result),
        }
    }

    fn too_large(self) -> crate::error::Error {
        unsupported!(
            "swrlb:{} makes a value of more than {LARGEST_RESULT} bytes; is a rule recursive without end?",
            self.0
        )
    }
}

fn size(number: &BigRational) -> usize {
    (number.numer().bits() + number.denom().bits()) as usize / 8
}

fn plain(text: impl Into<String>) -> Value {
    Value::Text(text.into(), String::new())
}

fn text(value: &Value) -> Option<&str> {
    if let Value::Text(text, _) | Value::Uri(text) = value { Some(text) } else { None }
}

/// Unlike facets, built-ins compare numbers across their datatypes, and strings too.
fn order(a: &Value, b: &Value) -> Option<Ordering> {
    match (a, b) {
        (Value::Text(a, own), Value::Text(b, other)) if own == other => Some(a.cmp(b)),
        (Value::Boolean(a), Value::Boolean(b)) => Some(a.cmp(b)),
        _ => compare(a, b).or_else(|| a.to_f64()?.partial_cmp(&b.to_f64()?)),
    }
}

fn are_equal(a: &Value, b: &Value) -> bool {
    order(a, b).map_or(a == b, Ordering::is_eq)
}

fn matches(text: &str, pattern: &str) -> Result<bool> {
    thread_local! {
        static COMPILED: std::cell::RefCell<rustc_hash::FxHashMap<String, regex::Regex>> = Default::default();
    }
    COMPILED.with_borrow_mut(|compiled| {
        if !compiled.contains_key(pattern) {
            let regex = regex::Regex::new(pattern).map_err(|_| {
                unsupported!("the pattern \"{}\" of swrlb:matches is malformed", crate::error::excerpt(pattern))
            })?;
            if compiled.len() > 100 {
                compiled.clear();
            }
            compiled.insert(pattern.into(), regex);
        }
        Ok(compiled[pattern].is_match(text))
    })
}

/// `None` if the result would be too large.
fn power(base: &BigRational, exponent: &BigRational) -> Option<Option<Value>> {
    let exponent =
        exponent.to_i32().filter(|n| (size(base) + 1).saturating_mul(n.unsigned_abs() as usize) <= LARGEST_RESULT)?;
    Some((exponent >= 0 || !base.is_zero()).then(|| Value::Number(base.pow(exponent))))
}

fn exactly(name: &str, numbers: &[&BigRational]) -> Option<BigRational> {
    Some(match (name, numbers) {
        ("add", _) => numbers.iter().copied().sum(),
        ("multiply", _) => numbers.iter().copied().product(),
        ("subtract", &[a, b]) => a - b,
        (_, [_, b]) if b.is_zero() => return None,
        ("divide", &[a, b]) => a / b,
        ("integerDivide", &[a, b]) => (a / b).trunc(),
        ("mod", &[a, b]) => a % b,
        ("unaryPlus", &[a]) => a.clone(),
        ("unaryMinus", &[a]) => -a,
        ("abs", [a]) => a.abs(),
        ("ceiling", [a]) => a.ceil(),
        ("floor", [a]) => a.floor(),
        ("round", &[a]) => (a + BigRational::new(1.into(), 2.into())).floor(),
        _ => return None,
    })
}

fn roughly(name: &str, numbers: &[f64]) -> Option<f64> {
    Some(match (name, numbers) {
        ("add", _) => numbers.iter().sum(),
        ("multiply", _) => numbers.iter().product(),
        ("subtract", [a, b]) => a - b,
        ("divide", [a, b]) => a / b,
        ("integerDivide", [a, b]) => (a / b).trunc(),
        ("mod", [a, b]) => a % b,
        ("pow", [a, b]) => a.powf(*b),
        ("unaryPlus", [a]) => *a,
        ("unaryMinus", [a]) => -a,
        ("abs", [a]) => a.abs(),
        ("ceiling", [a]) => a.ceil(),
        ("floor", [a]) => a.floor(),
        ("round", [a]) => (a + 0.5).floor(),
        _ => return None,
    })
}

fn of_text(name: &str, text: &str, rest: &[&Value]) -> Option<Value> {
    Some(match (name, rest) {
        ("stringLength", []) => Value::Number(BigRational::from_integer(text.chars().count().into())),
        ("normalizeSpace", []) => plain(text.split_whitespace().collect::<Vec<_>>().join(" ")),
        ("upperCase", []) => plain(text.to_uppercase()),
        ("lowerCase", []) => plain(text.to_lowercase()),
        ("substringBefore", [Value::Text(mark, _)]) => plain(text.split_once(mark.as_str()).unwrap_or_default().0),
        ("substringAfter", [Value::Text(mark, _)]) => plain(text.split_once(mark.as_str()).unwrap_or_default().1),
        ("substring", [start, length @ ..]) => {
            // XPath counts characters from 1.
            let start = start.to_f64()?.round();
            let end = length.first().map_or(Some(f64::INFINITY), |length| Some(start + length.to_f64()?.round()))?;
            plain(
                text.chars()
                    .zip(1..)
                    .filter(|&(_, at)| (start..end).contains(&f64::from(at)))
                    .map(|(c, _)| c)
                    .collect::<String>(),
            )
        }
        _ => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(numerator: i32, denominator: i32) -> Value {
        Value::Number(BigRational::new(numerator.into(), denominator.into()))
    }

    #[test]
    fn functions_follow_xpath() {
        let apply =
            |name: &'static str, inputs: &[Value]| BuiltIn(name).apply(&inputs.iter().collect::<Vec<_>>()).unwrap();
        assert_eq!(apply("mod", &[number(-7, 1), number(2, 1)]), Some(number(-1, 1)));
        assert_eq!(apply("round", &[number(-5, 2)]), Some(number(-2, 1)));
        assert_eq!(apply("divide", &[number(1, 1), number(0, 1)]), None);
        assert_eq!(apply("add", &[number(1, 2), Value::double(1.0)]), Some(Value::double(1.5)));
        assert_eq!(apply("substring", &[plain("metadata"), number(4, 1), number(3, 1)]), Some(plain("ada")));
        assert_eq!(apply("stringConcat", &[plain("a"), number(1, 1)]), Some(plain("a1")));
        assert_eq!(apply("add", &[plain("a"), number(1, 1)]), None);
        assert!(BuiltIn("pow").apply(&[&number(9, 1), &number(999_999_999, 1)]).is_err());
    }

    #[test]
    fn numbers_compare_across_datatypes() {
        assert!(BuiltIn("lessThan").holds(&[&number(1, 1), &Value::float(1.5)]).unwrap());
        assert!(BuiltIn("equal").holds(&[&number(3, 2), &Value::double(1.5)]).unwrap());
        assert!(!BuiltIn("lessThan").holds(&[&number(1, 1), &plain("2")]).unwrap());
    }
}
