//! Which voice each slot belongs to.

use std::ops::Range;

use icetone_spec::clock::PASS_CLOCKS;
use icetone_spec::envelope::AttackSkew;
use icetone_spec::{GROUP_SLOTS, VOICES};

#[derive(Clone, Copy, Default)]
pub(crate) struct Claim {
    pub voice: usize,
    pub skew: AttackSkew,
    /// The first slot of its group that it covers.
    offset: usize,
}

pub(crate) struct Claims {
    groups: Vec<Claim>,
    counts: [usize; VOICES],
}

impl Claims {
    /// After configuration, voice 0 has every group. It keeps those that a small build leaves idle.
    pub fn new(span: usize) -> Self {
        let groups = vec![Claim::default(); span / GROUP_SLOTS];
        let mut counts = [0; VOICES];
        counts[0] = PASS_CLOCKS as usize / GROUP_SLOTS;
        Self { groups, counts }
    }

    pub fn of_slot(&self, slot: usize) -> Claim {
        let group = slot / GROUP_SLOTS;
        let covered = slot % GROUP_SLOTS >= self.groups[group].offset;
        self.groups[if covered {
            group
        } else {
            group.saturating_sub(1)
        }]
    }

    pub fn names(&self, voice: usize) -> bool {
        self.counts[voice] > 0
    }

    /// The voices that a new claim from `slot` may take the last claim from, or give the first.
    pub fn whose_naming_changes(
        &self,
        slot: usize,
        voice: usize,
    ) -> impl Iterator<Item = usize> + use<> {
        let loser = self.groups[slot / GROUP_SLOTS].voice;
        let last = (self.counts[loser] == 1).then_some(loser);
        last.into_iter()
            .chain((!self.names(voice)).then_some(voice))
    }

    /// The slots that a new claim from `slot` can move, those of its group and the next, and the
    /// one before them, whose voice may gain some.
    pub fn reach(&self, slot: usize) -> Range<usize> {
        let group = slot / GROUP_SLOTS;
        (group * GROUP_SLOTS).saturating_sub(1)..self.groups.len().min(group + 2) * GROUP_SLOTS
    }

    pub fn claim(&mut self, slot: usize, voice: usize, skew: AttackSkew) {
        let group = &mut self.groups[slot / GROUP_SLOTS];
        self.counts[group.voice] -= 1;
        self.counts[voice] += 1;
        *group = Claim {
            voice,
            skew,
            offset: slot % GROUP_SLOTS,
        };
    }
}
