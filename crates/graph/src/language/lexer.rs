//! Splits a model, or data in R's notation, into tokens.

use base::error::{Error, Result};
use base::text::quoted;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Name(&'a str),
    Number(f64),
    /// Between quotation marks.
    Text(&'a str),
    Symbol(&'static str),
    End,
}

/// The longer ones first.
const SYMBOLS: [&str; 29] = [
    "%*%", "<-", "<=", ">=", "==", "!=", "&&", "||", "**", "<", ">", "=", "!", "~", "+", "-", "*", "/", "^", ":", ",",
    ";", "(", ")", "[", "]", "{", "}", "%_%",
];

impl Token<'_> {
    pub fn describe(self) -> String {
        match self {
            Self::Name(text) | Self::Text(text) | Self::Symbol(text) => quoted(text),
            Self::Number(number) => format!("the number {number}"),
            Self::End => "the end of the file".into(),
        }
    }
}

/// A cursor that always holds the next token.
#[derive(Clone)]
pub struct Lexer<'a> {
    rest: &'a str,
    pub token: Token<'a>,
    /// Of that token.
    pub line: u32,
    /// Of the one before it.
    pub last_line: u32,
}

fn stray(letter: char) -> Error {
    let error = Error::input(format!("{} has no meaning here", quoted(&letter.to_string())));
    match letter {
        '\u{2212}' | '\u{2013}' | '\u{2014}' => error.help("it is a typeset dash; type a plain `-`"),
        '\u{223c}' | '\u{2dc}' | '\u{ff5e}' => error.help("it is a typeset tilde; type a plain `~`"),
        '\u{2190}' => error.help("type `<-`"),
        '\u{201c}' | '\u{201d}' | '\u{2018}' | '\u{2019}' => error.help("use straight quotation marks"),
        '&' => error.help("`and` is written `&&`"),
        '|' => error.help("`or` is written `||`"),
        '%' => error.help("the only such operator is `%*%`; the remainder of a over b is `a - b * trunc(a / b)`"),
        _ if letter.is_alphabetic() => error.help("a name has only the letters A to Z, digits, `.` and `_`"),
        _ => error,
    }
}

fn digits_from(bytes: &[u8], start: usize) -> usize {
    start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The length of the number that the text starts with.
fn number_length(bytes: &[u8]) -> usize {
    let mut end = digits_from(bytes, 0);
    if bytes.get(end) == Some(&b'.') {
        end = digits_from(bytes, end + 1);
    }
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let first_digit = end + 1 + usize::from(matches!(bytes.get(end + 1), Some(b'+' | b'-')));
        if bytes.get(first_digit).is_some_and(u8::is_ascii_digit) {
            end = digits_from(bytes, first_digit);
        }
    }
    end
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        let mut lexer = Self { rest: text, token: Token::End, line: 1, last_line: 1 };
        lexer.advance()?;
        Ok(lexer)
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        // A line ends in LF, in CR LF, or in CR alone.
        let ends = taken.matches('\n').count() + taken.matches('\r').count() - taken.matches("\r\n").count();
        self.line = self.line.saturating_add(ends as u32);
        self.rest = rest;
        taken
    }

    fn skip_spaces_and_comments(&mut self) -> Result<()> {
        loop {
            let is_space =
                |letter: char| letter.is_whitespace() || matches!(letter, '\u{feff}' | '\u{200b}' | '\u{1a}');
            let spaces = self.rest.len() - self.rest.trim_start_matches(is_space).len();
            if spaces > 0 {
                self.take(spaces);
            }
            if self.rest.starts_with('#') {
                self.take(self.rest.find(['\n', '\r']).unwrap_or(self.rest.len()));
            } else if let Some(comment) = self.rest.strip_prefix("/*") {
                let end = comment.find("*/").ok_or_else(|| self.error("this comment is never closed with `*/`"))?;
                self.take(end + 4);
            } else {
                return Ok(());
            }
        }
    }

    fn read_token(&mut self) -> Result<Token<'a>> {
        let (text, bytes) = (self.rest, self.rest.as_bytes());
        let Some(first) = text.chars().next() else { return Ok(Token::End) };
        let is_number = first.is_ascii_digit() || (first == '.' && bytes.get(1).is_some_and(u8::is_ascii_digit));
        let (token, length) = if is_number {
            let length = number_length(bytes);
            let number = text[..length].parse().map_err(|_| self.error("this is not a number"))?;
            // R marks a whole number with an L.
            (Token::Number(number), length + usize::from(bytes.get(length) == Some(&b'L')))
        } else if first.is_ascii_alphabetic() || first == '.' {
            let length = bytes.iter().take_while(|byte| byte.is_ascii_alphanumeric() || b"._".contains(byte)).count();
            (Token::Name(&text[..length]), length)
        } else if matches!(first, '"' | '\'' | '`') {
            let length = text[1..].find(first).ok_or_else(|| self.error("this quotation is never closed"))?;
            (Token::Text(&text[1..=length]), length + 2)
        } else {
            let symbol = SYMBOLS.into_iter().find(|symbol| text.starts_with(symbol));
            let symbol = symbol.ok_or_else(|| self.place(stray(first)))?;
            (Token::Symbol(symbol), symbol.len())
        };
        self.rest = &text[length..];
        Ok(token)
    }

    /// Returns the token that was next.
    pub fn advance(&mut self) -> Result<Token<'a>> {
        self.last_line = self.line;
        self.skip_spaces_and_comments()?;
        let next = self.read_token()?;
        Ok(std::mem::replace(&mut self.token, next))
    }

    /// The token after the next, if it can be read.
    pub fn second(&self) -> Option<Token<'a>> {
        let mut ahead = self.clone();
        ahead.advance().ok().map(|_| ahead.token)
    }

    pub fn is(&self, symbol: &str) -> bool {
        matches!(self.token, Token::Symbol(own) if own == symbol)
    }

    /// Passes the symbol, if it is next.
    pub fn accept(&mut self, symbol: &str) -> Result<bool> {
        if self.is(symbol) { self.advance().map(|_| true) } else { Ok(false) }
    }

    pub fn expect(&mut self, symbol: &str) -> Result<()> {
        if self.accept(symbol)? { Ok(()) } else { Err(self.expected(&quoted(symbol))) }
    }

    pub fn place(&self, error: Error) -> Error {
        error.at(format!("line {}", self.line))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        self.place(Error::input(cause))
    }

    pub fn expected(&self, what: &str) -> Error {
        self.error(format!("expected {what}, but found {}", self.token.describe()))
    }
}
