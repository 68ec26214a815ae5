//! Plain text in LaTeX.

pub const GREEK: [(char, &str); 33] = [
    ('α', "alpha"),
    ('β', "beta"),
    ('γ', "gamma"),
    ('δ', "delta"),
    ('ε', "epsilon"),
    ('ζ', "zeta"),
    ('η', "eta"),
    ('θ', "theta"),
    ('ι', "iota"),
    ('κ', "kappa"),
    ('λ', "lambda"),
    ('μ', "mu"),
    ('ν', "nu"),
    ('ξ', "xi"),
    ('π', "pi"),
    ('ρ', "rho"),
    ('σ', "sigma"),
    ('τ', "tau"),
    ('υ', "upsilon"),
    ('φ', "phi"),
    ('χ', "chi"),
    ('ψ', "psi"),
    ('ω', "omega"),
    ('Γ', "Gamma"),
    ('Δ', "Delta"),
    ('Θ', "Theta"),
    ('Λ', "Lambda"),
    ('Π', "Pi"),
    ('Σ', "Sigma"),
    ('Φ', "Phi"),
    ('Ψ', "Psi"),
    ('Ω', "Omega"),
    ('µ', "mu"),
];

const SIGNS: [(char, &str); 12] = [
    ('±', "\\pm"),
    ('×', "\\times"),
    ('≤', "\\le"),
    ('≥', "\\ge"),
    ('°', "^\\circ"),
    ('∞', "\\infty"),
    ('−', "-"),
    ('²', "^2"),
    ('³', "^3"),
    ('<', "<"),
    ('>', ">"),
    ('|', "|"),
];

/// What pdfLaTeX sets in its default fonts.
const ACCENTED: &str =
    "àáâãäåçèéêëìíîïñòóôõöùúûüýÿÀÁÂÃÄÅÇÈÉÊËÌÍÎÏÑÒÓÔÕÖÙÚÛÜÝßæÆøØœŒłŁćĆčČěĚńŃňŇőŐřŘśŚšŠůŮűŰźŹżŻžŽğĞşŞıİ–—‘’“”";

/// A letter that the default fonts lack is shown by its code point.
pub fn text(text: &str) -> String {
    let of = |table: &[(char, &'static str)], letter: char| {
        table.iter().find(|known| known.0 == letter).map(|known| known.1)
    };
    let letter = |letter: char| match letter {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{letter}"),
        '\\' => "\\textbackslash{}".into(),
        '~' => "\\textasciitilde{}".into(),
        '^' => "\\textasciicircum{}".into(),
        // At the start of a row, these would be read as part of the `\\` before it.
        '[' | ']' | '*' => format!("{{{letter}}}"),
        _ if let Some(sign) = of(&SIGNS, letter) => format!("${sign}$"),
        _ if let Some(name) = of(&GREEK, letter) => format!("$\\{name}$"),
        _ if letter.is_control() || letter.is_whitespace() => " ".into(),
        _ if letter.is_ascii() || ACCENTED.contains(letter) => letter.to_string(),
        _ => format!("{{[}}U+{:04X}{{]}}", letter as u32),
    };
    text.chars().map(letter).collect()
}
