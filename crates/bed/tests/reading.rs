//! BED files as they come.

use std::io::Write;
use std::path::Path;

use astern_bed::Bed;

const CONTIGS: [(&str, u32); 2] = [("chr1", 1000), ("chr2", 500)];

fn placed(text: &str) -> Result<Vec<(u32, u32, u32, String)>, String> {
    let bed = Bed::parse(Path::new("in.bed"), text).map_err(|error| error.to_string())?;
    let numbers = bed.contig_numbers(CONTIGS.into_iter()).map_err(|error| error.to_string())?;
    Ok(bed.intervals().iter().zip(numbers).map(|(it, contig)| (contig, it.start, it.end, it.name.clone())).collect())
}

#[test]
fn every_spelling_gives_the_same_intervals() {
    for text in [
        "chr2\t0\t500\ta\nchr1\t10\t20\n",
        "\u{FEFF}chr2\t0\t500\ta\t60\t+\r\n\r\n\t\t\r\nchr1\t10\t20\t\t\t",
        "chr2\t0\t500\ta\rchr1\t10\t20\r",
        "browser position chr1:1-9\ntrack name=\"x y\"\n# note\nchr2  0 500 a\n chr1 10\t20 \n",
        "chrom\tchromStart\tchromEnd\tname\n\"chr2\"\t\"0\"\t\"500\"\t\"a\"\nchr1 \t 10\t20\n",
    ] {
        assert_eq!(placed(text), Ok(vec![(1, 0, 500, "a".to_owned()), (0, 10, 20, String::new())]), "{text:?}");
    }
    assert_eq!(placed("chr1\t1\t2\texon 1\n").unwrap()[0].3, "exon 1");
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (text, message) in [
        ("chr1\t1\t2\r\nchr1\t20\t10\r\n", "in.bed, line 2: the end 10 is not above the start 20"),
        ("1\t1\t2\n", "line 1: the reference has no contig '1'; if it is 'chr1', rename"),
        ("chrUn\t1\t2\n", "no contig 'chrUn'; use a BED file made for this reference"),
        ("chr2\t1\t501\n", "ends at 501, but 'chr2' has 500 bases"),
        ("chr1\t-1\t2\n", "the start '-1' is no position"),
        ("chr1\t1\t1 000\tname\n", "the end '1 000' is no position"),
        ("chr1,1,2\n", "'chr1,1,2' is not BED"),
        ("# nothing\n", "in.bed: the BED file has no intervals"),
    ] {
        let error = placed(text).unwrap_err();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn gzip_is_read_unless_it_is_cut_short() {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(b"chr1\t10\t20\n").unwrap();
    let (packed, file) = (packer.finish().unwrap(), tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, &packed).unwrap();
    assert_eq!(Bed::read(file.path()).unwrap().intervals()[0].end, 20);
    std::fs::write(&file, &packed[..packed.len() - 4]).unwrap();
    assert!(Bed::read(file.path()).is_err());
}
