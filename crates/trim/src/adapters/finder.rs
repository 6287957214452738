//! Two passes over a block. The first cuts the adapters that are beyond doubt, and so shows which kits the library was
//! made with. The second cuts what is likely for those kits.

use astern_cpu::Level;
use astern_record::letters::complement;
use astern_record::{Read, Template};

use super::fit::{CONCLUSIVE_BITS, Fit, MATCH_BITS, SEEN_KIT_BITS, may_be_adapter};
use super::kits::{Adapters, COMMON_KITS};
use super::learn::{self, Tails};
use crate::overlap::Overlapper;
use crate::plan::{Cause, Plan, part, tail};
use crate::scan;

/// An adapter's first bases are looked for in a read, with one mismatch in six.
const PROBE_LENGTH: usize = 12;
const BASES_PER_MISMATCH: usize = 6;
/// The end of a read that holds only a part of the probe, and the matches that are needed at each start in it.
const END_LENGTH: usize = PROBE_LENGTH - 1;
const NEEDED_AT_END: scan::Needed = {
    let (mut needed, mut start) = ([1; scan::LANES], 0);
    while start < END_LENGTH {
        needed[start] = needed_matches(END_LENGTH - start);
        start += 1;
    }
    needed
};
/// Fewer bases at the end are doubted only if their quality is good, since errors would explain them better.
const MIN_POOR_DOUBTED: usize = 3;
const MIN_GOOD_QUALITY: u8 = b'!' + 20;
/// Where adapters are rare, only this start of a pair is searched for one, since the overlap shows nearly all others.
const DIMER_LENGTH: usize = scan::LANES + PROBE_LENGTH - 1;
/// So many templates of a block are searched for all the common kits.
const SAMPLED_TEMPLATES: usize = 128;
/// The bits that an adapter needs within a read, if the block has not shown its kit.
const UNSEEN_KIT_BITS: i32 = 30;
/// The bits that the tails of overlapping mates need together, to show a kit.
const OVERLAP_BITS: i32 = 20;

/// What each mate reads after the insert, and whether this block has shown that.
#[derive(Clone)]
struct Kit {
    adapters: [Vec<u8>; 2],
    is_seen: bool,
}

/// A template as adapters see it.
#[derive(Clone, Copy)]
struct Mates<'a> {
    reads: [Read<'a>; 2],
    /// What the read structure took from the start of the other mate. It lies between the insert and the adapter.
    between: [&'a [u8]; 2],
    is_pair: bool,
}

impl<'a> Mates<'a> {
    #[inline(always)]
    fn of(template: &Template<'a>, plan: &Plan) -> Self {
        let second = template.second.unwrap_or_default();
        let between =
            [&second.bases[..plan.reads[1].template.start], &template.first.bases[..plan.reads[0].template.start]];
        Self { reads: plan.kept(template), between, is_pair: template.second.is_some() }
    }

    /// The evidence that both mates read these adapters after an insert of that size.
    fn bits(&self, insert: usize, adapters: &[Vec<u8>; 2]) -> i32 {
        let bits = |mate: usize| {
            let between = self.between[mate].iter().rev().map(|&base| complement(base));
            let fit = Fit::of(tail(self.reads[mate], insert), between.chain(adapters[mate].iter().copied()));
            // An indel, or a variant of the kit, spoils only what follows it.
            if fit.best >= OVERLAP_BITS { fit.best } else { fit.total }
        };
        bits(0) + bits(1)
    }

    /// Cuts the reads after the insert. One whose own tail is plainly no adapter is left to the reference: it
    /// may be of another molecule, as in a mixed cluster, or lie in a tandem repeat.
    fn cut(&self, insert: usize, adapters: &[Vec<u8>; 2], plan: &mut Plan) {
        for mate in 0..2 {
            if adapters.iter().any(|adapter| may_be_adapter(self.adapter_tail(mate, insert), adapter)) {
                plan.reads[mate].cut_to(insert, Cause::Adapter);
            } else if plan.insert.is_some() {
                self.doubt(mate, insert, plan);
            }
        }
    }

    fn doubt(&self, mate: usize, insert: usize, plan: &mut Plan) {
        plan.reads[mate].doubted = self.reads[mate].bases.len().saturating_sub(insert);
    }

    fn adapter_tail(&self, mate: usize, insert: usize) -> Read<'a> {
        tail(self.reads[mate], insert + self.between[mate].len())
    }

    /// Most adapters start alike in both mates, since they were ligated as a duplex.
    fn tails_agree(&self, insert: usize) -> bool {
        let [first, second] = [0, 1].map(|mate| self.adapter_tail(mate, insert));
        let first = part(first, 0..first.bases.len().min(learn::LENGTH));
        learn::is_complex(first.bases) && Fit::of(first, second.bases.iter().copied()).total >= OVERLAP_BITS
    }
}

pub(crate) struct Finder {
    /// The common kits and then the learned one, or only the given one.
    kits: Vec<Kit>,
    is_given: bool,
    /// Whether mates without an overlap are searched whole even in a block where adapters are rare.
    is_thorough: bool,
    overlapper: Overlapper,
    tails: [Tails; 2],
}

impl Finder {
    pub fn new(adapters: &Adapters, is_thorough: bool) -> Option<Self> {
        let unseen = |adapters: [&[u8]; 2]| Kit { adapters: adapters.map(Vec::from), is_seen: false };
        let kits = match adapters {
            Adapters::None => return None,
            Adapters::Given(adapters) => vec![Kit { adapters: adapters.clone(), is_seen: true }],
            Adapters::Detected => COMMON_KITS.into_iter().chain([[&[][..]; 2]]).map(unseen).collect(),
        };
        let is_given = *adapters != Adapters::Detected;
        Some(Self { kits, is_given, is_thorough, overlapper: Overlapper::default(), tails: Default::default() })
    }

    #[inline(always)]
    pub fn find(&mut self, level: Level, templates: &[Template], plans: &mut [Plan]) {
        if !self.is_given {
            self.sample(level, templates, plans);
        }
        let searches_pairs = self.is_thorough || self.kits.iter().any(|kit| kit.is_seen);
        for (template, plan) in templates.iter().zip(&mut *plans) {
            let mut mates = Mates::of(template, plan);
            if mates.is_pair {
                self.cut_by_overlap(level, &mates, plan);
                if !searches_pairs {
                    mates.reads =
                        [part(mates.reads[0], 0..mates.reads[0].bases.len().min(DIMER_LENGTH)), Read::default()];
                }
            }
            if !plan.has_cut() {
                self.cut_by_sequence(level, &mates, plan);
            }
        }
        self.learn();
        let longest = templates.iter().map(|template| template.first.bases.len()).max().unwrap_or(0);
        let is_any_seen = self.kits.iter().any(|kit| kit.is_seen);
        for (template, plan) in templates.iter().zip(plans).filter(|(_, plan)| !plan.has_cut()) {
            match plan.insert {
                Some(insert) => self.judge_tails(&Mates::of(template, plan), insert, plan),
                None if is_any_seen && template.second.is_none() => {
                    self.judge_end(level, plan.kept(template)[0], template.first.bases.len() == longest, plan)
                }
                None => {}
            }
        }
    }

    /// Forgets the last block's kits, and looks for each common one in some first reads.
    #[inline(always)]
    fn sample(&mut self, level: Level, templates: &[Template], plans: &[Plan]) {
        self.kits.iter_mut().for_each(|kit| kit.is_seen = false);
        let stride = (templates.len() / SAMPLED_TEMPLATES).max(1);
        for (template, plan) in templates.iter().zip(plans).step_by(stride) {
            for kit in self.kits[..COMMON_KITS.len()].iter_mut().filter(|kit| !kit.is_seen) {
                kit.is_seen = kit.start_in(level, plan.kept(template)[0], 0).is_some();
            }
        }
    }

    #[inline(always)]
    fn cut_by_overlap(&mut self, level: Level, mates: &Mates, plan: &mut Plan) {
        let Self { kits, overlapper, .. } = self;
        // The bits, the insert size and the kit.
        let mut best: Option<(i32, usize, usize)> = None;
        overlapper.read_through(level, mates.reads.map(|read| read.bases), |insert| {
            for (number, kit) in kits.iter().enumerate().take(COMMON_KITS.len()) {
                if best.is_none_or(|(bits, ..)| bits < CONCLUSIVE_BITS) {
                    best = best.max(Some((mates.bits(insert, &kit.adapters), insert, number)));
                }
            }
        });
        let Some((bits, insert, kit)) = best else { return };
        plan.insert = Some(insert);
        if bits >= OVERLAP_BITS {
            // The bits may come from what lies between the insert and the adapter, which shows no kit.
            let of_kit =
                |mate: usize| Fit::of(mates.adapter_tail(mate, insert), kits[kit].adapters[mate].iter().copied());
            kits[kit].is_seen = kits[kit].is_seen || of_kit(0).best + of_kit(1).best >= OVERLAP_BITS;
            mates.cut(insert, &kits[kit].adapters, plan);
        } else if !self.is_given {
            (0..2).for_each(|mate| self.tails[mate].push(mates.adapter_tail(mate, insert).bases, insert));
        }
    }

    /// For single reads, and for mates that show no overlap: dimers of adapters, and pairs with one poor read.
    #[inline(always)]
    fn cut_by_sequence(&mut self, level: Level, mates: &Mates, plan: &mut Plan) {
        // The commonest kit is looked for even if the sample missed it.
        for (number, kit) in self.kits.iter_mut().enumerate() {
            let searched = if kit.is_seen { 1 + usize::from(mates.is_pair) } else { usize::from(number == 0) };
            for mate in 0..searched {
                if let Some(start) = kit.start_in(level, mates.reads[mate], mate) {
                    kit.is_seen = true;
                    plan.insert = None;
                    mates.cut(start.saturating_sub(mates.between[mate].len()), &kit.adapters, plan);
                }
            }
        }
    }

    fn learn(&mut self) {
        let learned = [self.tails[0].take_adapter(), self.tails[1].take_adapter()];
        if let Some(kit) = self.kits.get_mut(COMMON_KITS.len()) {
            kit.is_seen = learned.iter().any(Option::is_some);
            for (adapter, start) in kit.adapters.iter_mut().zip(learned) {
                adapter.clear();
                adapter.extend(start.into_iter().flatten());
            }
        }
    }

    /// Mates that overlap, with tails that the first pass did not take for adapters.
    fn judge_tails(&self, mates: &Mates, insert: usize, plan: &mut Plan) {
        if let Some(kit) = self.kits.iter().find(|kit| kit.is_seen && mates.bits(insert, &kit.adapters) > 0) {
            mates.cut(insert, &kit.adapters, plan);
        } else if !self.is_given && mates.tails_agree(insert) {
            plan.cut_both_to(insert);
        } else if !self.is_given {
            (0..2).for_each(|mate| mates.doubt(mate, insert, plan));
        }
    }

    /// A single read that may end within an adapter's probe.
    ///
    /// One that is shorter than others was trimmed or merged before, and is not doubted: its last base may be ancient
    /// DNA's G read as A, which is also how most adapters start.
    #[inline(always)]
    fn judge_end(&self, level: Level, read: Read, is_full_length: bool, plan: &mut Plan) {
        let Some(end) = read.bases.last_chunk::<END_LENGTH>() else { return };
        let last_qualities = read.qualities.last_chunk::<{ MIN_POOR_DOUBTED - 1 }>();
        let ends_well = last_qualities.is_none_or(|last| last.iter().min() >= Some(&MIN_GOOD_QUALITY));
        for adapter in self.kits.iter().filter(|kit| kit.is_seen).map(|kit| &kit.adapters[0]) {
            let hits = scan::hits_in_short(level, end, &probe(adapter), &NEEDED_AT_END);
            // One read in three ends like an adapter by chance, so a branch on that would be costly.
            let length = END_LENGTH - (hits | 1 << END_LENGTH).trailing_zeros() as usize;
            let doubted = tail(read, read.bases.len() - length);
            if length as i32 * MATCH_BITS >= SEEN_KIT_BITS
                && Fit::of(doubted, adapter.iter().copied()).total >= SEEN_KIT_BITS
            {
                return plan.reads[0].cut_to(read.bases.len() - length, Cause::Adapter);
            }
            let is_plausible = is_full_length & ((length >= MIN_POOR_DOUBTED) | ends_well);
            plan.reads[0].doubted = plan.reads[0].doubted.max(length * usize::from(is_plausible));
        }
    }
}

impl Kit {
    /// Where the adapter of this mate starts in a read. The other mate's counts too, if it starts alike, since the
    /// files may have changed places.
    #[inline(always)]
    fn start_in(&self, level: Level, read: Read, mate: usize) -> Option<usize> {
        let (adapter, mut first) = (&self.adapters[mate], None);
        let needed_bits = if self.is_seen { SEEN_KIT_BITS } else { UNSEEN_KIT_BITS };
        scan::find(level, read.bases, &probe(adapter), needed_matches(adapter.len().min(PROBE_LENGTH)), |start| {
            let mut fits = self.adapters.iter().map(|adapter| Fit::of(tail(read, start), adapter.iter().copied()));
            if first.is_none() && fits.any(|fit| fit.total >= needed_bits) {
                first = Some(start);
            }
        });
        first
    }
}

/// A short adapter is filled up with what matches no base.
#[inline(always)]
fn probe(adapter: &[u8]) -> [u8; PROBE_LENGTH] {
    adapter.first_chunk().copied().unwrap_or_else(|| std::array::from_fn(|at| adapter.get(at).copied().unwrap_or(0)))
}

#[inline(always)]
const fn needed_matches(bases: usize) -> u8 {
    (bases - bases / BASES_PER_MISMATCH) as u8
}
