//! How much a ciphertext provides, and whether that is enough for a circuit.

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::gadget::GadgetId;
use crate::plan::Schedule;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Budget {
    pub shots: u64,
    pub qubits: u32,
    /// Random bits for qubits that are used again after a measurement or reset.
    pub spare_bits: u32,
    /// A gadget is made for the keys of one round, so they are counted by round.
    pub gadgets: Vec<u32>,
}

impl Budget {
    pub fn of(schedule: &Schedule, shots: u64) -> Self {
        let gadgets = schedule.carrying_stages().iter().map(|stage| stage.rotations.len() as u32).collect();
        Self { shots, qubits: schedule.qubits, spare_bits: schedule.spare_bits, gadgets }
    }

    pub fn gadgets_per_shot(&self) -> u64 {
        self.gadgets.iter().map(|&count| u64::from(count)).sum()
    }

    /// Every gadget, by shot and then by round.
    pub fn gadget_ids(&self) -> impl Iterator<Item = GadgetId> + '_ {
        (0..self.shots).flat_map(move |shot| {
            let of_stage = move |(stage, &count): (usize, &u32)| {
                (0..count as usize).map(move |index| GadgetId { shot, stage, index })
            };
            self.gadgets.iter().enumerate().flat_map(of_stage)
        })
    }

    /// Refuses unless this provides all that is `needed`.
    pub fn check_covers(&self, needed: &Self) -> Result<(), Error> {
        let most = needed.gadgets.iter().max().unwrap_or(&0);
        let refuse = |problem: String| {
            Err(Error::Budget(format!(
                "{problem}. Nothing was used up. Prepare again with --circuit, or with --qubits {} --rounds {} \
                 --gadgets {most} --reuses {} --shots {}",
                needed.qubits,
                needed.gadgets.len(),
                needed.spare_bits,
                needed.shots
            )))
        };
        let provided = |round: usize| self.gadgets.get(round).copied().unwrap_or(0);
        if needed.qubits != self.qubits {
            refuse(format!(
                "the circuit has {} qubits and the encrypted input has {}",
                needed.qubits, self.qubits
            ))
        } else if needed.shots > self.shots {
            refuse(format!("{} shots were asked for, and only {} were prepared", needed.shots, self.shots))
        } else if let Some((round, count)) =
            needed.gadgets.iter().enumerate().find(|&(round, &count)| count > provided(round))
        {
            refuse(format!(
                "round {} needs {count} gadgets, and only {} were prepared",
                round + 1,
                provided(round)
            ))
        } else if needed.spare_bits > self.spare_bits {
            refuse(format!(
                "the circuit reuses a measured qubit {} times, and the input allows {}",
                needed.spare_bits, self.spare_bits
            ))
        } else {
            Ok(())
        }
    }
}
