//! `qfhe draw`

use std::io::Write;
use std::path::PathBuf;

use clap::value_parser;
use serde::Serialize;

use super::output::{Output, counted};
use super::report::print_written;
use crate::error::Error;
use crate::files::atomic::{AtomicFile, Audience};
use crate::gadget::{Barrington, HoseProgram, MaProgram, Picture, middle_half};

const MAX_MODULUS: u64 = 32;
const MAX_LAYERS: usize = 32;

/// Draw a small garden hose as an SVG, with the state's path for one key
///
/// The hose adds up the ciphertext words whose key bits are 1, and applies P-dagger if the sum is
/// accepted. With no flags it is the paper's example.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  qfhe draw --out hose.svg
  qfhe draw --key 1,0,1 --ciphertext 3,6,2 --modulus 8 --out wider.svg
  qfhe draw --barrington --key 1,1 > baseline.svg")]
pub(super) struct Args {
    /// The key's bits, first to last
    #[arg(long, value_name = "BITS", value_delimiter = ',', default_value = "1,0", value_parser = value_parser!(u8).range(0..=1))]
    key: Vec<u8>,
    /// The ciphertext: a word for each key bit
    #[arg(long, value_name = "WORDS", value_delimiter = ',', default_value = "1,2")]
    ciphertext: Vec<u64>,
    /// The modulus q, from 2 to 32
    #[arg(long, value_name = "Q", default_value_t = 4, value_parser = value_parser!(u64).range(2..=MAX_MODULUS))]
    modulus: u64,
    /// Where the sum starts
    #[arg(long, value_name = "STATE", default_value_t = 0)]
    start: u64,
    /// The sums that are accepted [default: from q/4 to under 3q/4]
    #[arg(long, value_name = "STATES", value_delimiter = ',')]
    accept: Vec<u64>,
    /// Draw Barrington's width-5 program for the same decryption
    #[arg(long, conflicts_with = "accept")]
    barrington: bool,
    /// Where to write the picture [default: standard output]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace a file that is already there
    #[arg(long, requires = "out")]
    force: bool,
}

#[derive(Serialize)]
struct Drawing {
    sum: u64,
    applies_p_dagger: bool,
    epr_pairs: u32,
    path: Vec<String>,
    #[serde(skip_serializing_if = "String::is_empty")]
    svg: String,
}

fn listed(values: &[impl ToString]) -> String {
    values.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}

impl Args {
    pub fn execute(self, output: Output) -> Result<(), Error> {
        let mut drawing = self.drawing()?;
        let Some(path) = &self.out else { return output.print(&drawing, || drawing.svg.clone()) };
        let mut file = AtomicFile::create(path, Audience::Anyone, self.force)?;
        file.write_all(std::mem::take(&mut drawing.svg).as_bytes()).map_err(Error::writing(path))?;
        file.commit()?;
        let purpose = format!("the state's path is {}", drawing.path.join(" "));
        print_written(output, serde_json::json!(drawing), &[("file", path, &purpose)])
    }

    fn ma_program(&self) -> Result<MaProgram, Error> {
        if self.key.len() != self.ciphertext.len() {
            return Err(Error::Input(format!(
                "--key has {} and --ciphertext has {}; give a word for each bit",
                counted(self.key.len(), "bit"),
                counted(self.ciphertext.len(), "word")
            )));
        }
        if self.key.len() > MAX_LAYERS {
            return Err(Error::Input(format!(
                "a picture has at most {MAX_LAYERS} layers; give a shorter --key"
            )));
        }
        let instructions = self.ciphertext.iter().enumerate().map(|(bit, &word)| (bit, 0, word));
        let by_default = self.accept.is_empty().then(|| middle_half(self.modulus));
        let accepting = self.accept.iter().map(|&state| state..=state).chain(by_default);
        MaProgram::new(self.modulus, instructions, self.start, accepting)
    }

    fn baseline(&self) -> Result<HoseProgram, Error> {
        if self.modulus < 4 || !self.modulus.is_power_of_two() {
            return Err(Error::Input("--barrington adds in binary; give --modulus 4, 8, 16 or 32".into()));
        }
        let baseline = Barrington::new(self.key.len(), self.modulus.ilog2());
        if baseline.length() > MAX_LAYERS as u128 {
            return Err(Error::Input(format!(
                "Barrington's program has {} here, and a picture has at most {MAX_LAYERS}; give a shorter --key \
                 or a smaller --modulus",
                counted(baseline.length(), "layer")
            )));
        }
        Ok(baseline.hose_program(self.start, &self.ciphertext))
    }

    fn drawing(&self) -> Result<Drawing, Error> {
        let (sums, key) = (self.ma_program()?, self.key.iter().map(|&bit| bit == 1).collect::<Vec<_>>());
        let program = if self.barrington { self.baseline()? } else { sums.hose_program() };
        let (picture, sum) = (Picture::new(&program, &key), sums.last_state(&key)?);
        let (applies_p_dagger, epr_pairs) = (picture.corrects(), program.hose().epr_pairs());

        let title = format!(
            "{} for key ({}) and ciphertext ({}) modulo {}: {}",
            if self.barrington { "Barrington's hose" } else { "The hose" },
            listed(&self.key),
            listed(&self.ciphertext),
            self.modulus,
            counted(epr_pairs, "EPR pair")
        );
        let (verdict, effect) = if applies_p_dagger { ("accepted", "P†") } else { ("rejected", "no P†") };
        let caption = format!(
            "The sum goes from {} to {sum}, which is {verdict}, so the data qubit gets {effect}.",
            self.start
        );
        Ok(Drawing {
            sum,
            applies_p_dagger,
            epr_pairs,
            path: picture.path(),
            svg: picture.svg(&title, &caption),
        })
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    fn draw(flags: &str) -> Result<Drawing, Error> {
        #[derive(Parser)]
        struct Line {
            #[command(flatten)]
            args: Args,
        }
        Line::try_parse_from(["draw"].into_iter().chain(flags.split_whitespace())).unwrap().args.drawing()
    }

    #[test]
    fn the_picture_in_the_docs_is_the_commands() {
        assert_eq!(draw("").unwrap().svg, include_str!("../../docs/hose.svg").replace("\r\n", "\n"));
    }

    #[test]
    fn the_path_runs_from_the_sum_to_the_start() {
        for (flags, path, applies_p_dagger) in [
            ("--key 0,0", "E[0]", false),
            ("--key 1,0", "I1[1] O1[0] E[0]", true),
            ("--key 0,1", "I2[2] O2[0] E[0]", true),
            ("--key 1,1", "I1[3] O1[2] I2[2] O2[0] E[0]", false),
            (
                "--key 1,0,1 --ciphertext 4,1,2 --modulus 5 --start 3 --accept 4",
                "I1[4] O1[0] I3[0] O3[3] E[3]",
                true,
            ),
        ] {
            let drawing = draw(flags).unwrap();
            assert_eq!((drawing.path.join(" "), drawing.applies_p_dagger), (path.into(), applies_p_dagger));
        }
        for (key, applies_p_dagger) in [("0,0", false), ("1,0", true), ("0,1", true), ("1,1", false)] {
            assert_eq!(
                draw(&format!("--barrington --key {key}")).unwrap().applies_p_dagger,
                applies_p_dagger
            );
        }
    }

    #[test]
    fn a_hose_that_cannot_be_drawn_is_refused_with_the_reason() {
        let ones = ["1"; MAX_LAYERS + 1].join(",");
        for (flags, reason) in [
            ("--key 1", "a word for each bit"),
            ("--ciphertext 1,4", "addend 4 is not below"),
            ("--accept 9", "accepting state 9"),
            ("--start 18446744073709551615", "start"),
            ("--barrington --modulus 6", "in binary"),
            ("--barrington --modulus 32", "at most 32"),
            (&format!("--key {ones} --ciphertext {ones}"), "at most 32"),
        ] {
            assert!(draw(flags).err().unwrap().to_string().contains(reason), "{flags}");
        }
    }
}
