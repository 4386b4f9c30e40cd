//! The datatypes of OWL 2, their values, and the literals that spell them.

use super::language::Language;
use crate::error::{Result, excerpt, unsupported};
use crate::kb::{OWL, RDF, XSD, local_name};
use base64::Engine;
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};
use oxsdatatypes::{DateTime, DayTimeDuration, TimezoneOffset};
use std::sync::OnceLock;

/// The value spaces are pairwise disjoint, one to a variant, except that `owl:real` has two.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Value {
    Number(BigRational),
    /// One of endlessly many irrational numbers that lie above this rational and below any greater one in the KB.
    Irrational(BigRational, u32),
    /// The position among the floats in their order: -0 is -1, +0 is 0, and NaN is `i64::MAX`.
    Float(i64),
    Double(i64),
    /// A string and its language tag, which may be empty.
    Text(String, String),
    Boolean(bool),
    Hex(Vec<u8>),
    Base64(Vec<u8>),
    Uri(String),
    /// Seconds from 1970, and the time zone offset in minutes.
    DateTime(BigRational, Option<i16>),
    /// XML in canonical form.
    Xml(String),
    /// One of the values outside every datatype.
    Other(u32),
}

/// A ratio's own hash divides, so that unreduced ones agree. Ours are always reduced.
impl std::hash::Hash for Value {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Number(number) | Self::Irrational(number, _) | Self::DateTime(number, _) => {
                (number.numer(), number.denom()).hash(state)
            }
            Self::Float(position) | Self::Double(position) => position.hash(state),
            Self::Text(text, _) | Self::Uri(text) | Self::Xml(text) => text.hash(state),
            Self::Hex(bytes) | Self::Base64(bytes) => bytes.hash(state),
            Self::Boolean(truth) => truth.hash(state),
            Self::Other(number) => number.hash(state),
        }
    }
}

pub(super) const NAN: i64 = i64::MAX;

/// The position of a float, given its sign and the bits of its magnitude.
fn position(negative: bool, magnitude: u64) -> i64 {
    if negative { -1 - magnitude as i64 } else { magnitude as i64 }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Space {
    Real,
    Rational,
    Decimal,
    Integer(Option<i128>, Option<i128>),
    Float,
    Double,
    Plain,
    /// The strings that match a pattern.
    String(&'static str),
    Boolean,
    Hex,
    Base64,
    Uri,
    DateTime {
        zoned: bool,
    },
    Xml,
}

const fn between(low: i128, high: i128) -> Space {
    Space::Integer(Some(low), Some(high))
}

pub(super) const ANY_TEXT: &str = r"[\s\S]*";

const MAP: [(&str, &str, Space); 32] = [
    (XSD, "string", Space::String(ANY_TEXT)),
    (XSD, "integer", Space::Integer(None, None)),
    (XSD, "decimal", Space::Decimal),
    (XSD, "boolean", Space::Boolean),
    (RDF, "PlainLiteral", Space::Plain),
    (OWL, "real", Space::Real),
    (OWL, "rational", Space::Rational),
    (XSD, "nonNegativeInteger", Space::Integer(Some(0), None)),
    (XSD, "positiveInteger", Space::Integer(Some(1), None)),
    (XSD, "nonPositiveInteger", Space::Integer(None, Some(0))),
    (XSD, "negativeInteger", Space::Integer(None, Some(-1))),
    (XSD, "long", between(i64::MIN as i128, i64::MAX as i128)),
    (XSD, "int", between(i32::MIN as i128, i32::MAX as i128)),
    (XSD, "short", between(-32768, 32767)),
    (XSD, "byte", between(-128, 127)),
    (XSD, "unsignedLong", between(0, u64::MAX as i128)),
    (XSD, "unsignedInt", between(0, u32::MAX as i128)),
    (XSD, "unsignedShort", between(0, 65535)),
    (XSD, "unsignedByte", between(0, 255)),
    (XSD, "float", Space::Float),
    (XSD, "double", Space::Double),
    (XSD, "normalizedString", Space::String(r"[^\r\n\t]*")),
    (XSD, "token", Space::String(r"(\S+( \S+)*)?")),
    (XSD, "language", Space::String("[a-zA-Z]{1,8}(-[a-zA-Z0-9]{1,8})*")),
    (XSD, "Name", Space::String(r"\i\c*")),
    (XSD, "NCName", Space::String(r"[\i-[:]][\c-[:]]*")),
    (XSD, "NMTOKEN", Space::String(r"\c+")),
    (XSD, "hexBinary", Space::Hex),
    (XSD, "base64Binary", Space::Base64),
    (XSD, "anyURI", Space::Uri),
    (XSD, "dateTime", Space::DateTime { zoned: false }),
    (XSD, "dateTimeStamp", Space::DateTime { zoned: true }),
];

/// A datatype of the OWL 2 datatype map, other than `rdfs:Literal`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Datatype(usize);

impl Datatype {
    pub const STRING: Self = Self(0);
    pub const INTEGER: Self = Self(1);
    pub const DECIMAL: Self = Self(2);
    pub const BOOLEAN: Self = Self(3);
    const PLAIN: Self = Self(4);

    fn row(self) -> (&'static str, &'static str, Space) {
        MAP.get(self.0).copied().unwrap_or((RDF, "XMLLiteral", Space::Xml))
    }

    pub fn from_iri(iri: &str) -> Option<Self> {
        (0..=MAP.len()).map(Self).find(|datatype| iri.strip_prefix(datatype.row().0) == Some(datatype.row().1))
    }

    pub fn iri(self) -> String {
        [self.row().0, self.row().1].concat()
    }

    pub(super) fn space(self) -> Space {
        self.row().2
    }

    /// The strings of a datatype that is narrower than `xsd:string`.
    pub(super) fn language(self) -> Option<&'static Language> {
        static LANGUAGES: [OnceLock<Language>; MAP.len()] = [const { OnceLock::new() }; MAP.len()];
        match self.space() {
            Space::String(pattern) if self != Self::STRING => {
                Some(LANGUAGES[self.0].get_or_init(|| Language::new(pattern).expect("built-in patterns are valid")))
            }
            _ => None,
        }
    }

    pub(super) fn contains(self, value: &Value) -> bool {
        match (self.space(), value) {
            (Space::Decimal, Value::Number(number)) => decimal_places(number).is_some(),
            (Space::Integer(low, high), Value::Number(number)) => {
                number.is_integer()
                    && low.is_none_or(|low| *number.numer() >= low.into())
                    && high.is_none_or(|high| *number.numer() <= high.into())
            }
            (Space::String(_), Value::Text(text, tag)) => {
                tag.is_empty() && self.language().is_none_or(|language| language.matches(text))
            }
            (Space::DateTime { zoned }, Value::DateTime(_, offset)) => !zoned || offset.is_some(),
            (Space::Real | Space::Rational, Value::Number(_))
            | (Space::Real, Value::Irrational(..))
            | (Space::Float, Value::Float(_))
            | (Space::Double, Value::Double(_))
            | (Space::Plain, Value::Text(..))
            | (Space::Boolean, Value::Boolean(_))
            | (Space::Hex, Value::Hex(_))
            | (Space::Base64, Value::Base64(_))
            | (Space::Uri, Value::Uri(_))
            | (Space::Xml, Value::Xml(_)) => true,
            _ => false,
        }
    }
}

/// A value as it is written.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub text: String,
    pub datatype: Datatype,
    /// The language tag; only a string has one.
    pub tag: String,
}

impl Literal {
    pub fn new(text: impl Into<String>, datatype: Datatype) -> Self {
        Self { text: text.into(), datatype, tag: String::new() }
    }

    pub fn tagged(text: &str, tag: &str) -> Self {
        Self { text: text.into(), datatype: Datatype::STRING, tag: tag.to_ascii_lowercase() }
    }

    pub fn typed(text: &str, iri: &str) -> Result<Self> {
        match Datatype::from_iri(iri) {
            Some(Datatype::PLAIN) => {
                let (text, tag) = text.rsplit_once('@').unwrap_or((text, ""));
                Ok(Self::tagged(text, tag))
            }
            Some(datatype) => Ok(Self::new(text, datatype)),
            None => Err(unsupported!("the datatype <{iri}> of \"{}\" is not in the OWL 2 datatype map", excerpt(text))),
        }
    }

    pub fn value(&self) -> Result<Value> {
        self.parse().filter(|value| !self.tag.is_empty() || self.datatype.contains(value)).ok_or_else(|| {
            unsupported!("\"{}\" is not a valid {} literal", excerpt(&self.text), local_name(&self.datatype.iri()))
        })
    }

    fn parse(&self) -> Option<Value> {
        let text = self.text.trim();
        Some(match self.datatype.space() {
            Space::Real => return None,
            Space::Rational => {
                let (numerator, denominator) = text.split_once('/')?;
                let denominator = integer(denominator.trim()).filter(Signed::is_positive)?;
                Value::Number(BigRational::new(integer(numerator.trim())?, denominator))
            }
            Space::Decimal => Value::Number(decimal(text)?),
            Space::Integer(..) => Value::Number(integer(text)?.into()),
            Space::Float => {
                let float: f32 = float_syntax(text)?.parse().ok()?;
                Value::Float(if float.is_nan() {
                    NAN
                } else {
                    position(float.is_sign_negative(), float.abs().to_bits().into())
                })
            }
            Space::Double => {
                let float: f64 = float_syntax(text)?.parse().ok()?;
                Value::Double(if float.is_nan() {
                    NAN
                } else {
                    position(float.is_sign_negative(), float.abs().to_bits())
                })
            }
            Space::Plain | Space::String(_) => Value::Text(self.text.clone(), self.tag.clone()),
            Space::Boolean => Value::Boolean(text.parse::<oxsdatatypes::Boolean>().ok()?.into()),
            Space::Hex => Value::Hex(hex::decode(text).ok()?),
            Space::Base64 => {
                let packed: String = text.split_whitespace().collect();
                Value::Base64(base64::engine::general_purpose::STANDARD.decode(packed).ok()?)
            }
            Space::Uri => Value::Uri(text.into()),
            Space::DateTime { .. } => {
                let time: DateTime = text.parse().ok()?;
                let seconds = time.checked_sub(epoch(time.timezone().is_some())?)?.as_seconds();
                let offset = time.timezone().map(|zone| (zone.hours() * 60 + zone.minutes()) as i16);
                Value::DateTime(decimal(&seconds.to_string())?, offset)
            }
            Space::Xml => Value::Xml(crate::syntax::canonical_xml(&self.text)?),
        })
    }
}

/// Numbers with more digits are refused, since arithmetic on them takes more than linear time.
const MOST_DIGITS: usize = 10_000;

fn integer(text: &str) -> Option<BigInt> {
    if let Ok(small) = text.parse::<i64>() {
        return Some(small.into());
    }
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    (digits.len() <= MOST_DIGITS && digits.bytes().all(|digit| digit.is_ascii_digit())).then(|| text.parse().ok())?
}

fn decimal(text: &str) -> Option<BigRational> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let digits = integer(&[whole, fraction].concat()).filter(|_| !fraction.starts_with(['+', '-']))?;
    Some(BigRational::new(digits, BigInt::from(10).pow(fraction.len() as u32)))
}

/// Rust also reads `inf`, `infinity` and `nan`, which XML Schema does not.
fn float_syntax(text: &str) -> Option<&str> {
    let special = ["INF", "+INF", "-INF", "NaN"].contains(&text);
    (special || text.chars().all(|c| c.is_ascii_digit() || "+-.eE".contains(c))).then_some(text)
}

fn epoch(zoned: bool) -> Option<DateTime> {
    if zoned { "1970-01-01T00:00:00Z" } else { "1970-01-01T00:00:00" }.parse().ok()
}

/// How many digits follow the point, if that is a finite number.
fn decimal_places(number: &BigRational) -> Option<u32> {
    let mut rest = number.denom().clone();
    let places = [2, 5].map(|factor: u32| {
        let mut times = 0;
        while (&rest % factor).is_zero() {
            rest /= factor;
            times += 1;
        }
        times
    });
    rest.is_one().then_some(places[0].max(places[1]))
}

fn decimal_text(number: &BigRational) -> Option<String> {
    let places = decimal_places(number)? as usize;
    let digits = (number.abs() * BigInt::from(10).pow(places as u32)).to_integer().to_string();
    let digits = format!("{digits:0>width$}", width = places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    Some(format!(
        "{}{whole}{}{fraction}",
        if number.is_negative() { "-" } else { "" },
        if places > 0 { "." } else { "" }
    ))
}

impl Value {
    /// A literal for this value. Irrational numbers and values outside the datatype map have none.
    pub fn literal(&self) -> Option<Literal> {
        let typed = |text: String, name: &str| Some(Literal::new(text, Datatype::from_iri(&[XSD, name].concat())?));
        let float = |position: i64, show: &dyn Fn(u64) -> String| match position {
            NAN => "NaN".into(),
            0.. => show(position as u64).replace("inf", "INF"),
            _ => format!("-{}", show((-1 - position) as u64).replace("inf", "INF")),
        };
        match self {
            Self::Number(number) => match decimal_text(number) {
                Some(text) => typed(text, if number.is_integer() { "integer" } else { "decimal" }),
                None => Literal::typed(&number.to_string(), &[OWL, "rational"].concat()).ok(),
            },
            Self::Float(at) => typed(float(*at, &|bits| format!("{:?}", f32::from_bits(bits as u32))), "float"),
            Self::Double(at) => typed(float(*at, &|bits| format!("{:?}", f64::from_bits(bits))), "double"),
            Self::Text(text, tag) => Some(Literal::tagged(text, tag)),
            Self::Boolean(truth) => typed(truth.to_string(), "boolean"),
            Self::Hex(bytes) => typed(hex::encode_upper(bytes), "hexBinary"),
            Self::Base64(bytes) => typed(base64::engine::general_purpose::STANDARD.encode(bytes), "base64Binary"),
            Self::Uri(text) => typed(text.clone(), "anyURI"),
            Self::DateTime(seconds, offset) => {
                let since = DayTimeDuration::new(decimal_text(seconds)?.parse::<oxsdatatypes::Decimal>().ok()?);
                let time = epoch(offset.is_some())?.checked_add_day_time_duration(since)?;
                typed(
                    time.adjust(offset.and_then(|minutes| TimezoneOffset::new(minutes).ok()))?.to_string(),
                    "dateTime",
                )
            }
            Self::Xml(text) => Some(Literal::new(text.clone(), Datatype(MAP.len()))),
            Self::Irrational(..) | Self::Other(_) => None,
        }
    }
}
