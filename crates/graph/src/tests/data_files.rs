//! One matrix in every notation.

use super::*;
use crate::data::r_notation;

#[test]
fn every_notation_puts_each_number_in_its_cell() {
    let in_r = [
        "y <- structure(c(1, 4, 2, NA, 3, 6), .Dim = c(2L, 3L))\n\"N\" <- 2L",
        "y <-\nstructure(c(1, 4, 2, NA, 3, 6), dim = 2:3)\nN <- 2 # units",
        "list(N = 2, y = structure(.Data = c(1, 2, 3, 4, NA, 6), .Dim = c(2, 3)))",
        "list(N = 2, y = structure(c(1, 4, 2, NA, 3, 6), dim = c(2, 3)))",
        "list(N = 2)\ny[,1] y[,2] y[,3]\n1 2 3\n4 NA 6\nEND\n",
    ];
    let in_json = json::read(r#"{"N": 2, "y": [[1, 2, 3], [4, NaN, 6]], "end": -Infinity}"#).unwrap();
    assert_eq!(*in_json.get("end").unwrap().values, [f64::NEG_INFINITY]);
    assert!(!r_notation::is_likely("sep=,\nx,y\n1,2\n"));
    assert!(in_r.iter().all(|text| r_notation::is_likely(text)));
    let written_again = json::read(&json::write(&in_json)).unwrap();
    for data in in_r.map(|text| r_notation::read(text).unwrap()).into_iter().chain([in_json, written_again]) {
        assert_eq!(answer("answer <- c(y[1, ], y[N, c(1, 3)])", data.clone()), [1.0, 2.0, 3.0, 4.0, 6.0]);
        assert!(data.get("y").unwrap().values[3].is_nan());
    }
}

#[test]
fn a_broken_file_is_refused_with_its_cause() {
    let refusals = [
        (r_notation::read("y <- structure(c(1, 2, 3), .Dim = c(2, 2))"), "3"),
        (r_notation::read("list(y = c(1, 2), y = 3)"), "twice"),
        (r_notation::read("y <- c(1, 2"), "line 1"),
        (json::read(r#"{"y": [[1, 2], [3]]}"#), "not all of one length"),
        (json::read(r#"{"y": ["low"]}"#), "not a number"),
    ];
    for (found, part) in refusals {
        let message =
            found.and_then(|data| compiled("model { z ~ dnorm(sum(y), 1) }", data)).err().unwrap().to_string();
        assert!(message.contains(part), "{part} in {message}");
    }
}
