//! The guaranteed search against a scan of every position.

mod exhaustive_support;

use astern_mapper::block::{Alignment, Alignments, Read, Role, Template};
use astern_mapper::{Aligner, Guarantee, Index, Metric, Options, Report};
use exhaustive_support::{Hit, Rng, awkward_contigs, index, reverse_complement, scan};

const METRICS: [Metric; 2] = [Metric::Mismatches, Metric::Edits];

fn request(metric: Metric, max_errors: u8, report: Report) -> Guarantee {
    Guarantee { metric, max_errors, report, max_hits: None }
}

/// Maps templates of one or two reads, named by their numbers.
fn map(genome: &Index, request: Guarantee, templates: &[Vec<Vec<u8>>]) -> Alignments {
    let names: Vec<_> = (0..templates.len()).map(|number| number.to_string()).collect();
    let read = |bases| Read { bases, qualities: &[] };
    let templates: Vec<_> = (names.iter().zip(templates))
        .map(|(name, reads)| Template {
            name: name.as_bytes(),
            first: read(&reads[0]),
            second: reads.get(1).map(|bases| read(bases)),
            read_group: 0,
        })
        .collect();
    let mut options = Options::default();
    options.guaranteed = Some(request);
    let mut out = Alignments::default();
    Aligner::with_options(genome, &options).unwrap().map_block(&templates, &mut out);
    assert_eq!(out.templates().len(), templates.len());
    out
}

fn hit_of(alignment: &Alignment) -> Hit {
    let &Alignment { edits, contig, reverse, start, end, .. } = alignment;
    Hit { errors: edits, contig, reverse, start, end }
}

fn sorted_hits(alignments: &[Alignment]) -> Vec<Hit> {
    let mut hits: Vec<_> = alignments.iter().map(hit_of).collect();
    hits.sort();
    hits
}

fn cigar(out: &Alignments, alignment: &Alignment) -> String {
    out.cigar(alignment).iter().map(|op| format!("{}{}", op.length(), char::from(op.letter()))).collect()
}

/// Reads cut from the contigs laid end to end, so that some span a contig's end or cover ambiguous letters.
fn reads_from(contigs: &[Vec<u8>], count: usize, errors: u8, metric: Metric, rng: &mut Rng) -> Vec<Vec<Vec<u8>>> {
    let joined = contigs.concat();
    let mut reads = Vec::new();
    while reads.len() < count {
        let len = [12 + usize::from(errors), 20 + rng.below(20), 40 + rng.below(80)][rng.below(3)];
        let edge: usize = contigs[..rng.below(contigs.len() + 1)].iter().map(Vec::len).sum();
        let start = [rng.below(joined.len()), edge.saturating_sub(rng.below(3)), (edge + rng.below(3)).max(len) - len];
        let start = start[rng.below(6).max(3) - 3].min(joined.len() - len);
        let changes = rng.below(usize::from(errors) + 2);
        let read = rng.mutated(&joined[start..start + len], changes, metric);
        if read.len() >= Guarantee::MIN_READ_LENGTH {
            reads.push(vec![if rng.below(2) == 0 { read } else { reverse_complement(&read) }]);
        }
    }
    reads
}

/// Checks that the CIGAR has the record's errors and length, and that its gaps are inside and as far left as they go.
fn check_cigar(out: &Alignments, alignment: &Alignment, read: &[u8], contig: &[u8]) {
    let read = if alignment.reverse { reverse_complement(read) } else { read.to_vec() };
    let (ops, context) = (out.cigar(alignment), cigar(out, alignment));
    let (mut at, mut position, mut errors) = (0, alignment.start as usize, 0);
    assert_eq!(ops.len() % 2, 1, "{context}");
    for (number, op) in ops.iter().enumerate() {
        let len = op.length() as usize;
        assert_eq!(op.letter() == b'M', number % 2 == 0, "{context}");
        if op.letter() == b'M' {
            errors += (0..len).filter(|step| read[at + step] != contig[position + step]).count();
            (at, position) = (at + len, position + len);
            continue;
        }
        let before = read[at - 1] != contig[position - 1];
        *(if op.letter() == b'I' { &mut at } else { &mut position }) += len;
        let after = read[at - 1] != contig[position - 1];
        assert!(after && !before || number == 1 && ops[0].length() == 1, "{context} could move left");
        errors += len;
    }
    assert_eq!((at, position, errors), (read.len(), alignment.end as usize, alignment.edits as usize), "{context}");
}

#[test]
fn all_hits_equal_a_scan() {
    let mut rng = Rng(1);
    let (mut hits, mut gapped) = (0, 0);
    for round in 0..22 {
        let contigs = awkward_contigs(&mut rng);
        let genome = index(&contigs, round % 2 == 1, &[]);
        for metric in METRICS {
            let errors = round % (Guarantee::MAX_ERRORS + 1);
            let reads = reads_from(&contigs, if errors > 6 { 12 } else { 60 }, errors, metric, &mut rng);
            let out = map(&genome, request(metric, errors, Report::All), &reads);
            for (template, read) in out.templates().zip(&reads) {
                let (found, expected) = (template.reads[0], scan(&contigs, &read[0], metric, errors.into()));
                assert_eq!(sorted_hits(found), expected, "{metric:?} {errors} {}", read[0].escape_ascii());
                for (number, alignment) in found.iter().enumerate() {
                    check_cigar(&out, alignment, &read[0], &contigs[alignment.contig as usize]);
                    assert_eq!(alignment.role, if number == 0 { Role::Primary } else { Role::Secondary });
                    assert_eq!((alignment.hit_count as usize, alignment.hits_cut_off), (found.len(), false));
                    gapped += usize::from(out.cigar(alignment).len() > 1);
                }
                assert!(found.is_sorted_by_key(|alignment| alignment.edits));
                hits += found.len();
            }
        }
    }
    assert!(hits > 10_000 && gapped > 1000, "{hits} hits, {gapped} with gaps");
}

#[test]
fn shorter_lists_are_the_best_of_all_hits_in_either_layout() {
    let mut rng = Rng(2);
    for metric in METRICS {
        let contigs = awkward_contigs(&mut rng);
        let genomes = [false, true].map(|compact| index(&contigs, compact, &[]));
        let reads = reads_from(&contigs, 300, 3, metric, &mut rng);
        let all = map(&genomes[0], request(metric, 3, Report::All), &reads);
        for (report, max_hits) in [
            (Report::One, None),
            (Report::Best, None),
            (Report::Best, Some(2)),
            (Report::All, Some(1)),
            (Report::All, Some(4)),
        ] {
            let outs = genomes
                .each_ref()
                .map(|genome| map(genome, Guarantee { max_hits, ..request(metric, 3, report) }, &reads));
            assert_eq!(format!("{:?}", outs[0]), format!("{:?}", outs[1]));
            for (all, some) in all.templates().zip(outs[0].templates()) {
                let (all, some) = (all.reads[0], some.reads[0]);
                let best = all.iter().filter(|alignment| alignment.edits == all[0].edits).count();
                let wanted = match report {
                    Report::One => best.min(1),
                    Report::Best => best,
                    Report::All => all.len(),
                };
                assert_eq!(some.len(), wanted.min(max_hits.unwrap_or(u32::MAX) as usize));
                assert_eq!(some.first().map(hit_of), all.first().map(hit_of));
                for (kept, peer) in some.iter().zip(all) {
                    assert!(kept.edits == peer.edits && all.iter().any(|other| hit_of(other) == hit_of(kept)));
                    assert_eq!((kept.hit_count as usize, kept.hits_cut_off), (some.len(), some.len() < wanted));
                    assert_eq!(kept.mapq, if kept.role == Role::Primary && best == 1 { 60 } else { 0 });
                }
            }
        }
    }
}

#[test]
fn ties_spread_evenly() {
    let read = Rng(3).bases(30);
    let genome = index(&[read.clone(), reverse_complement(&read), read.clone(), read.clone()], false, &[]);
    let out = map(&genome, request(Metric::Edits, 2, Report::One), &vec![vec![read]; 2000]);
    let mut counts = [0; 4];
    out.templates().for_each(|template| counts[template.reads[0][0].contig as usize] += 1);
    assert!(counts.iter().all(|count| (420..580).contains(count)), "{counts:?}");
}

#[test]
fn a_read_does_not_hang_over_an_end_by_an_insertion() {
    let contig = b"GATTACACCGTAGGCTTAACGTCC".to_vec();
    let genome = index(std::slice::from_ref(&contig), false, &[]);
    let reads = [vec![[b"T", &contig[..20]].concat()], vec![[b"T", &contig[1..21]].concat()]];
    let cigars = |errors| {
        let out = map(&genome, request(Metric::Edits, errors, Report::All), &reads);
        out.templates()
            .map(|template| template.reads[0].iter().map(|hit| cigar(&out, hit)).collect())
            .collect::<Vec<String>>()
    };
    assert_eq!(cigars(1), ["", "21M"]);
    assert_eq!(cigars(2), ["1M1I19M", "21M"]);
}

#[test]
fn reads_below_the_shortest_length_stay_unmapped() {
    let contig = Rng(4).bases(200);
    let genome = index(std::slice::from_ref(&contig), false, &[]);
    let reads = [0, 1, 11, 12].map(|len| vec![contig[..len].to_vec()]);
    let out = map(&genome, request(Metric::Edits, 1, Report::Best), &reads);
    assert_eq!(out.templates().map(|template| template.reads[0].len()).collect::<Vec<_>>(), [0, 0, 0, 1]);
}

#[test]
fn a_circular_contig_gives_each_hit_once() {
    let mut rng = Rng(5);
    for metric in METRICS {
        let contigs = [rng.bases(50), rng.bases(300), rng.bases(50)];
        let genome = index(&contigs, false, &[1]);
        let unrolled = [contigs[1].repeat(3)];
        let reads: Vec<_> =
            (250..310).map(|start| vec![rng.mutated(&unrolled[0][start..start + 40], 3, metric)]).collect();
        let out = map(&genome, request(metric, 3, Report::All), &reads);
        for (template, read) in out.templates().zip(&reads) {
            let mut expected = scan(&unrolled, &read[0], metric, 3);
            expected.retain(|hit| (300..600).contains(&hit.start));
            let (found, [hit]) = (template.reads[0], &expected[..]) else { panic!("{expected:?}") };
            assert!(found.iter().all(|part| part.hit_count == 1 && part.contig == 1));
            assert_eq!(found.len(), if hit.end > 600 { 2 } else { 1 });
            assert!(found.iter().any(|part| part.start == hit.start - 300));
            assert!(found.iter().any(|part| part.end == (hit.end - 1) % 300 + 1));
        }
    }
}

#[test]
fn pairs_equal_a_scan_of_both_mates() {
    let mut rng = Rng(6);
    let mut counts = [0; 2];
    for metric in [METRICS; 3].concat() {
        let contigs = awkward_contigs(&mut rng);
        let genome = index(&contigs, false, &[]);
        let pairs: Vec<_> = reads_from(&contigs, 200, 2, metric, &mut rng).chunks(2).map(<[_]>::concat).collect();
        let outs =
            [Report::All, Report::Best, Report::One].map(|report| map(&genome, request(metric, 2, report), &pairs));
        for (number, pair) in pairs.iter().enumerate() {
            let hits = [0, 1].map(|mate| scan(&contigs, &pair[mate], metric, 2));
            // No contig is longer than the default library's longest insert.
            let is_proper = |[a, b]: &[Hit; 2]| {
                a.contig == b.contig
                    && a.reverse != b.reverse
                    && if a.reverse { b.start < a.end } else { a.start < b.end }
            };
            let mut best: Vec<_> =
                hits[0].iter().flat_map(|&a| hits[1].iter().map(move |&b| [a, b])).filter(is_proper).collect();
            let fewest = best.iter().map(|[a, b]| a.errors + b.errors).min();
            best.retain(|[a, b]| Some(a.errors + b.errors) == fewest);
            counts[usize::from(best.is_empty())] += 1;
            let [all, favoured, one] = outs.each_ref().map(|out| out.templates().nth(number).unwrap());
            for template in [all, favoured, one] {
                assert_eq!(template.proper_pair, !best.is_empty());
                assert!(best.is_empty() || best.contains(&template.reads.map(|read| hit_of(&read[0]))));
            }
            for (mate, hits) in hits.iter().enumerate() {
                let is_favoured = |hit: &Hit| match fewest {
                    Some(_) => best.iter().any(|pair| pair[mate] == *hit),
                    None => hit.errors == hits[0].errors,
                };
                assert_eq!(&sorted_hits(all.reads[mate]), hits);
                assert_eq!(
                    sorted_hits(favoured.reads[mate]),
                    hits.iter().copied().filter(is_favoured).collect::<Vec<_>>()
                );
                assert_eq!(one.reads[mate].len(), hits.len().min(1));
            }
        }
    }
    assert!(counts.iter().all(|&count| count > 50), "{counts:?}");
}

#[test]
fn crowded_groups_lose_no_hit() {
    let genome = index(&[vec![b'A'; 30_000]], false, &[]);
    let reads: Vec<_> = (20..60).map(|len| vec![vec![b'T'; len]]).collect();
    let all = map(&genome, request(Metric::Mismatches, 0, Report::All), &reads);
    let few = map(&genome, Guarantee { max_hits: Some(3), ..request(Metric::Mismatches, 0, Report::All) }, &reads);
    for ((all, few), read) in all.templates().zip(few.templates()).zip(&reads) {
        assert_eq!(all.reads[0].len(), 30_001 - read[0].len());
        assert_eq!((few.reads[0].len(), hit_of(&few.reads[0][0])), (3, hit_of(&all.reads[0][0])));
    }
}

#[test]
fn long_repeats_do_not_multiply_alignments() {
    let genome = index(&[vec![b'A'; 600]], false, &[]);
    let out = map(&genome, request(Metric::Edits, 6, Report::All), &[vec![vec![b'A'; 150]]]);
    let hits = out.templates().next().unwrap().reads[0];
    assert_eq!(hits.len(), 451);
    assert!(hits.iter().all(|hit| hit.edits == 0));
}
