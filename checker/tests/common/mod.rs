//! The frozen certificates, and forgeries of them.

#![allow(dead_code, reason = "each test binary uses a part")]

use gcp_check::{Checked, Error, ErrorKind, check};
use serde_json::{Value, json};
use std::path::PathBuf;

pub fn frozen_path(name: &str) -> PathBuf {
    PathBuf::from(format!("{}/tests/frozen/{name}.json", env!("CARGO_MANIFEST_DIR")))
}

pub fn frozen_names() -> Vec<String> {
    let files = std::fs::read_dir(frozen_path("").parent().unwrap()).unwrap();
    let name = |path: PathBuf| path.file_stem().unwrap().to_str().unwrap().to_owned();
    let mut names: Vec<_> = files.map(|file| name(file.unwrap().path())).collect();
    names.sort();
    names
}

/// A dyadic within 2⁻⁴⁰ of x.
pub fn hex(x: f64) -> Value {
    let sign = if x < 0.0 { "-" } else { "" };
    json!(format!("{sign}0x{:x}p-40", (x.abs() * 2f64.powi(40)) as u64))
}

pub fn between(lo: &str, hi: &str) -> Value {
    json!({"lo": lo, "hi": hi})
}

/// A rational number of `proof.exact`.
pub fn number(numerator: i64, scale: i64) -> Value {
    json!({"numerator": [numerator.to_string()], "scale": scale.to_string(), "divided": false})
}

/// A certificate that is being edited. Places are JSON pointers.
#[derive(Clone)]
pub struct Draft(pub Value);

/// A real certificate, which passes.
pub fn frozen(name: &str) -> Draft {
    let text = std::fs::read_to_string(frozen_path(name)).unwrap();
    let draft = Draft(serde_json::from_str(&text).unwrap());
    draft.passes();
    draft
}

/// The least certificate for a program that ends in a finite mean time and has no closed phase that climbs.
pub fn bare(source: &str) -> Draft {
    Draft(json!({
        "format": "gcp-certificate/1",
        "program": {"source": source, "set": {}},
        "claims": {"class": "positive", "probability": between("1", "1")},
        "proof": {
            "precision": 64, "drifts": [], "moments": [], "points": [], "forward_steps": 0,
            "kernel": [], "connections": [], "small_branches": [], "truncations": [],
        },
    }))
}

impl Draft {
    pub fn get(&self, place: &str) -> Value {
        self.0.pointer(place).unwrap_or_else(|| panic!("there is no {place}")).clone()
    }

    pub fn with(&self, place: &str, value: impl Into<Value>) -> Self {
        let (mut copy, (parent, key)) = (self.0.clone(), place.rsplit_once('/').unwrap());
        match copy.pointer_mut(parent).unwrap_or_else(|| panic!("there is no {parent}")) {
            Value::Array(list) => list[key.parse::<usize>().unwrap()] = value.into(),
            object => object[key] = value.into(),
        }
        Draft(copy)
    }

    pub fn without(&self, place: &str) -> Self {
        let (mut copy, (parent, key)) = (self.0.clone(), place.rsplit_once('/').unwrap());
        match copy.pointer_mut(parent).unwrap_or_else(|| panic!("there is no {parent}")) {
            Value::Array(list) => drop(list.remove(key.parse().unwrap())),
            object => drop(object.as_object_mut().unwrap().remove(key).unwrap()),
        }
        Draft(copy)
    }

    /// With the opposite sign on the number at this place.
    pub fn negated(&self, place: &str) -> Self {
        self.with(place, format!("-{}", self.get(place).as_str().unwrap()).replace("--", ""))
    }

    /// With a `proof.exact` that says that R is `top`/`bottom`, and proves no event there.
    pub fn with_exact_radius(&self, top: i64, bottom: i64) -> Self {
        let exact = json!({
            "polynomial": ["0", "1"], "root": [hex(-1.0), hex(1.0)], "radius": number(top, bottom),
            "annihilator": [(-top).to_string(), bottom.to_string()], "meetings": [], "poles": [],
        });
        self.with("/proof/exact", exact)
    }

    pub fn text(&self) -> String {
        self.0.to_string()
    }

    #[track_caller]
    pub fn passes(&self) -> Checked {
        check(&self.text()).unwrap()
    }

    #[track_caller]
    pub fn refusal(&self) -> Error {
        check(&self.text()).map(|checked| checked.to_string()).expect_err("the forgery passes")
    }

    /// Asserts that this rule refuses the certificate, in a message that has these words.
    #[track_caller]
    pub fn breaks(&self, rule: &str, words: &str) {
        let error = self.refusal();
        let message = error.to_string();
        assert!(
            message.contains(&format!("rule `{rule}`: ")) && message.contains(words),
            "{error}"
        );
        assert_eq!(error.kind(), ErrorKind::Invalid);
    }
}
