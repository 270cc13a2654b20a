//! A number or a word, as users type one.

/// The value of a parameter or of a key.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A count or a real number.
    Number(f64),
    /// One of a few choices.
    Word(String),
}

impl Value {
    /// A number if the text is one, and otherwise a word.
    pub fn parse(text: &str) -> Self {
        match text.trim().parse::<f64>() {
            // Adding zero turns -0 into 0.
            Ok(number) if number.is_finite() => Self::Number(number + 0.0),
            _ => Self::Word(text.trim().to_owned()),
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Word(word) => word.fmt(formatter),
        }
    }
}
