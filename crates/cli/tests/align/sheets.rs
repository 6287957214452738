//! The sheet of `--lanes`, as people type it and spreadsheets save it.

use crate::support::Folder;

const GROUPS: [&str; 2] = ["@RG\tID:a\tSM:me#1\tLB:Müller", "@RG\tID:b\tSM:me#1\tLB:Möller"];
const PLAIN: &str = "1.fq 2.fq @RG\\tID:a\\tSM:me#1\\tLB:Müller\nx.fq @RG\\tID:b\\tSM:me#1\\tLB:Möller\n";

fn folder() -> Folder {
    let folder = Folder::with_pairs(2);
    folder.ok("sed 's/^@pair/@x/' 1.fq > x.fq");
    folder
}

#[track_caller]
fn assert_read(folder: &Folder, sheet: &[u8]) {
    folder.write("sheet", sheet);
    let ran = folder.ok("astern-align --lanes sheet ref.fa");
    assert_eq!((ran.read_groups(), ran.records().len()), (GROUPS.to_vec(), 6), "{}", sheet.escape_ascii());
}

#[test]
fn the_encodings_of_spreadsheets_keep_their_letters() {
    let folder = folder();
    assert_read(&folder, &PLAIN.chars().map(|letter| letter as u8).collect::<Vec<_>>());
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        for mark in ["\u{FEFF}", ""] {
            assert_read(&folder, &[mark, PLAIN].concat().encode_utf16().flat_map(to_bytes).collect::<Vec<_>>());
        }
    }
}

#[test]
fn cells_may_be_quoted_and_divided_in_any_usual_way() {
    let folder = folder();
    let rows = [["1.fq", "2.fq", GROUPS[0]], ["x.fq", "", GROUPS[1]]];
    for separator in ["\t", ",", ";", " , "] {
        for (quote, tab) in
            [("", r"\t"), ("\"", r"\t"), ("\"", "\t"), ("", separator), ("\"", &format!("\"{separator}\""))]
        {
            let cell = |text: &str| format!("{quote}{}{quote}", text.replace('\t', tab));
            let line = |row: [&str; 3]| format!("{}{separator}\r\n", row.map(cell).join(separator));
            let sheet = [["Lanes of March", "", ""], ["# a note", "", ""], rows[0], [""; 3], rows[1]].map(line);
            assert_read(&folder, sheet.concat().as_bytes());
        }
    }
    assert_read(&folder, PLAIN.lines().map(|line| format!("\"{line}\"\n")).collect::<String>().as_bytes());
}

#[test]
fn titles_may_put_the_columns_in_any_order() {
    let sheet = "Read group;Remarks;FASTQ_2;fastq 1;more\n@RG\\tID:a\\tSM:me#1\\tLB:Müller;good;2.fq;1.fq\n@RG\\tID:b\\tSM:me#1;;;x.fq;LB:Möller\n";
    assert_read(&folder(), sheet.as_bytes());
}

#[test]
fn a_comment_may_end_a_line() {
    let folder = folder();
    for comment in ["  # first run", " #top-up", "\t# it's @RG 2"] {
        assert_read(&folder, PLAIN.replace('\n', &format!("{comment}\n")).as_bytes());
    }
    folder.write("sheet", "1.fq '@RG\\tID:a\\tSM:patient #2' # note\n");
    assert_eq!(folder.ok("astern-align --lanes sheet ref.fa").read_groups(), ["@RG\tID:a\tSM:patient #2"]);
    for (sheet, cause) in [
        ("1.fq @RG\\tID:a\\tSM:patient #2\n", "'#2' a comment"),
        ("1.fq \"@RG\\tID:a\n", "not closed"),
        ("gone_1.fq gone_2.fq\n1.fq @RG\\tID:a\n", "a read group"),
    ] {
        folder.write("sheet", sheet);
        folder.refused("astern-align -o out.bam --lanes sheet ref.fa", &["sheet, line 1", cause]);
    }
}
