//! Pictures of gadgets that are small enough to follow by eye.

use serde::Serialize;

use crate::error::Error;
use crate::gadget::bb84::{Leaf, one_time_key};
use crate::gadget::{Barrington, Bb84Picture, HosePicture, HoseProgram, MaProgram, middle_half};

/// The most layers or leaves.
const MAX_COLUMNS: usize = 32;

#[derive(Serialize)]
pub(crate) struct Bb84Drawing {
    pub key: Vec<i8>,
    pub sums: Vec<u64>,
    pub sum: u64,
    #[serde(skip)]
    pub svg: String,
}

#[derive(Serialize)]
pub(crate) struct HoseDrawing {
    pub sum: u64,
    pub applies_p_dagger: bool,
    pub epr_pairs: u32,
    pub path: Vec<String>,
    #[serde(skip)]
    pub svg: String,
}

pub(crate) struct HoseExample<'a> {
    pub key: &'a [bool],
    pub ciphertext: &'a [u64],
    pub modulus: u64,
    pub start: u64,
    pub accept: &'a [u64],
}

fn listed(values: impl IntoIterator<Item = impl ToString>) -> String {
    values.into_iter().map(|value| value.to_string()).collect::<Vec<_>>().join(", ")
}

fn check_columns(key: usize, ciphertext: usize, each: &str) -> Result<(), Error> {
    if key != ciphertext {
        return Err(Error::Input(format!(
            "the key has length {key} and the ciphertext {ciphertext}; give a word for each {each}"
        )));
    }
    if key > MAX_COLUMNS {
        return Err(Error::Input(format!(
            "a picture's key has length at most {MAX_COLUMNS}; give a shorter one"
        )));
    }
    Ok(())
}

pub(crate) fn draw_bb84(
    leaves: &[Leaf],
    mask: &[u64],
    body: u64,
    modulus: u64,
) -> Result<Bb84Drawing, Error> {
    check_columns(leaves.len(), mask.len(), "leaf")?;
    if let Some(word) = mask.iter().chain([&body]).find(|&&word| word >= modulus) {
        return Err(Error::Input(format!(
            "the word {word} is not below the modulus {modulus}; give a smaller one"
        )));
    }
    let picture = Bb84Picture { leaves, body, mask, modulus };
    let sums = picture.sums();
    let sum = sums[leaves.len()];
    let title = format!("A BB84 gadget decrypts a ciphertext modulo {modulus} into the data qubit's phase");
    let caption =
        format!("The server does the same with every leaf, and the qubit turns by {sum}/{modulus} in all.");
    Ok(Bb84Drawing { key: one_time_key(leaves).to_vec(), sums, sum, svg: picture.svg(&title, &caption) })
}

impl HoseExample<'_> {
    fn ma_program(&self) -> Result<MaProgram, Error> {
        check_columns(self.key.len(), self.ciphertext.len(), "bit")?;
        let instructions = self.ciphertext.iter().enumerate().map(|(bit, &word)| (bit, 0, word));
        let by_default = self.accept.is_empty().then(|| middle_half(self.modulus));
        let accepting = self.accept.iter().map(|&state| state..=state).chain(by_default);
        MaProgram::new(self.modulus, instructions, self.start, accepting)
    }

    fn baseline(&self) -> Result<HoseProgram, Error> {
        if self.modulus < 4 || !self.modulus.is_power_of_two() {
            return Err(Error::Input(
                "Barrington's program adds in binary; give a modulus of 4, 8, 16 or 32".into(),
            ));
        }
        let baseline = Barrington::new(self.key.len(), self.modulus.ilog2());
        if baseline.length() > MAX_COLUMNS as u128 {
            return Err(Error::Input(format!(
                "Barrington's program has {} layers here, and a picture has at most {MAX_COLUMNS}; give a shorter \
                 key or a smaller modulus",
                baseline.length()
            )));
        }
        Ok(baseline.hose_program(self.start, self.ciphertext))
    }

    pub fn draw(&self, barrington: bool) -> Result<HoseDrawing, Error> {
        let sums = self.ma_program()?;
        let program = if barrington { self.baseline()? } else { sums.hose_program() };
        let (picture, sum) = (HosePicture::new(&program, self.key), sums.last_state(self.key)?);
        let (applies_p_dagger, epr_pairs) = (picture.corrects(), program.hose().epr_pairs());

        let title = format!(
            "{} for key ({}) and ciphertext ({}) modulo {}: {epr_pairs} EPR pairs",
            if barrington { "Barrington's hose" } else { "The hose" },
            listed(self.key.iter().map(|&bit| u8::from(bit))),
            listed(self.ciphertext),
            self.modulus,
        );
        let (verdict, effect) = if applies_p_dagger { ("accepted", "P†") } else { ("rejected", "no P†") };
        let caption = format!(
            "The sum goes from {} to {sum}, which is {verdict}, so the data qubit gets {effect}.",
            self.start
        );
        Ok(HoseDrawing {
            sum,
            applies_p_dagger,
            epr_pairs,
            path: picture.path(),
            svg: picture.svg(&title, &caption),
        })
    }
}
