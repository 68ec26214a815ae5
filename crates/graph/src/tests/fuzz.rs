//! Whatever the text, the answer is a model or an error: never a panic or a hang.

use std::sync::LazyLock;

use base::error::Result;
use base::progress::Progress;
use mcmc::sampler::Chains;
use proptest::prelude::*;
use proptest::sample::Index;

use super::{REGISTRY, compiled, examples, source};
use crate::data::{DataSet, json, r_notation};
use crate::model::{Selection, Unknowns, checks, information};
use crate::run::sample;

const WORDS: &str = "model data var for in ( ) [ ] { } , ; : ~ <- = + - * / ^ %*% ! && || < == T( C( I( # /* */ \" \n \
    0 1 2 -1 0.5 1e308 1e-320 99999999999 NA i j y[] y[i] x[,1] p mu 1:3 3:1 T(,) T(1,0) C(0,) log( sum( c( rep( t( \
    inverse( length( dim( sort( ifelse( step( dnorm dcat dmnorm dwish ddirch dmulti dsum dinterval dround dunif dflat() \
    dprogressive( dpar dsample dmstate pnorm( qgamma( logit( list( structure( .Dim= .Data= END é";

static EXAMPLES: LazyLock<Vec<(String, DataSet)>> = LazyLock::new(examples);

/// Names and numbers are whole pieces, and any other character is one.
fn pieces(text: &str) -> Vec<String> {
    let (mut pieces, is_of_word) = (Vec::<String>::new(), |own: char| own.is_alphanumeric() || own == '.');
    for character in text.chars() {
        match pieces.last_mut() {
            Some(last) if is_of_word(character) && last.ends_with(is_of_word) => last.push(character),
            _ => pieces.push(character.into()),
        }
    }
    pieces
}

type Edit = (u8, Index, Index);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    proptest::collection::vec((0..8u8, any::<Index>(), any::<Index>()), 1..4)
}

/// Half of the edits swap one name or number for another, which leaves a text that parses.
fn edited(text: &str, edits: &[Edit]) -> String {
    let (mut pieces, words) = (pieces(text), WORDS.split(' ').collect::<Vec<&str>>());
    for (kind, place, choice) in edits {
        let names: Vec<usize> = (0..pieces.len()).filter(|at| pieces[*at].starts_with(char::is_alphanumeric)).collect();
        let (at, name) = (place.index(pieces.len()), *place.get(&names));
        match kind {
            0 => pieces[at].clear(),
            1 => pieces.insert(at, choice.get(&words).to_string()),
            2 | 3 => pieces[name] = choice.get(&words).to_string(),
            4 => pieces[name] = choice.get(REGISTRY.entries()).about.names[0].into(),
            _ => pieces[name] = pieces[*choice.get(&names)].clone(),
        }
    }
    pieces.concat()
}

/// A model that compiles is sampled for a few steps, and summarised.
fn run(text: &str, data: DataSet) -> Result<()> {
    let source = source(text, data)?;
    let compiled = source.compile(&source.data, &Progress::new())?;
    crate::compile::slips(&compiled.network, &source.data);
    let reported = Selection::usual(&compiled, usize::MAX);
    let chains = Chains { chains: 1, draws: 5, warmup: 5, parallel: false, ..Chains::default() };
    let sampled = sample((&compiled.network, &compiled.roles), &source.options, &[], 1, &chains)?;
    let unknowns = Unknowns::new(&compiled, &REGISTRY, sampled);
    drop((checks(&unknowns, &chains)?, information(&unknowns, &chains)?));
    let columns = reported.columns(&compiled, &unknowns.parameters(&reported));
    unknowns.into_columns(&columns, &chains).map(drop)
}

fn says_why<T>(found: Result<T>) -> bool {
    found.err().is_none_or(|error| error.to_string().len() > 8)
}

fn soup() -> impl Strategy<Value = String> {
    let word = proptest::sample::select(WORDS.split(' ').collect::<Vec<&str>>());
    proptest::collection::vec(word, 0..30).prop_map(|words| words.join(" "))
}

proptest! {
    #![proptest_config(base::seeded_cases!(3000))]

    #[test]
    fn any_text_is_read_or_refused(text in prop_oneof![soup(), "\\PC{0,60}"]) {
        for whole in [text.clone(), format!("model {{ {text} }}"), format!("model {{ y <- {text} }}")] {
            crate::language::is_likely(&whole);
            prop_assert!(says_why(run(&whole, DataSet::default())));
        }
        r_notation::is_likely(&text);
        prop_assert!(says_why(r_notation::read(&text)) && says_why(json::read(&text)));
    }

    #[test]
    fn an_edited_model_is_sampled_or_refused(example in any::<Index>(), edits in edits()) {
        let (text, data) = example.get(&EXAMPLES);
        let text = edited(text, &edits);
        let found = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| run(&text, data.clone())));
        prop_assert!(found.is_ok_and(says_why), "{text}");
    }

    #[test]
    fn an_edited_data_file_is_read_or_refused(edits in edits()) {
        let in_r = "list(N = 2, y = structure(.Data = c(1, NA, 3:4), .Dim = c(2, 2)))\nx[] z[,1]\n1 2\nEND\nw <- c(1L, 2)";
        prop_assert!(says_why(r_notation::read(&edited(in_r, &edits))));
        let in_json = r#"{"N": 2, "y": [[1, null], [3, "NA"]], "z": []}"#;
        prop_assert!(says_why(json::read(&edited(in_json, &edits))));
    }
}

#[test]
fn what_is_too_deep_or_too_large_is_refused() {
    let nested = |open: &str, close: &str| format!("model {{ y <- {}1{} }}", open.repeat(50_000), close.repeat(50_000));
    let texts = [
        nested("(", ")"),
        nested("-", ""),
        nested("x[", "]"),
        nested("2^", ""),
        format!("model {{ {} }}", "for (i in 1:2) {".repeat(50_000)),
        "model { for (i in 1:100000) { for (j in 1:100000) { y[i, j] ~ dnorm(0, 1) } } }".into(),
        "model { y[1e15] ~ dnorm(0, 1) }".into(),
        "model { y <- rep(1, 1e12) }".into(),
        "var y[1e6, 1e6]; model { y[1, 1] ~ dnorm(0, 1) }".into(),
    ];
    for text in texts {
        assert!(compiled(&text, DataSet::default()).is_err(), "{}", &text[..25]);
    }
}
