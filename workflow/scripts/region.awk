# awk -v region=IofN -f region.awk REF.fai REF.fai
# Cuts the genome into N parts of equal length, and prints part I as contig, first and last position (from 1).
# Braces are htslib's quotes for a contig. Without them, bcftools takes #2 for a comment, and a:1-5 for a part of a.
BEGIN { FS = "\t"; split(region, part, "of") }
NR == FNR { total += $2; next }
{
    first = int(total * (part[1] - 1) / part[2]) + 1 - before
    last = int(total * part[1] / part[2]) - before
    if (first < 1) first = 1
    if (last > $2) last = $2
    if (first <= last) printf "{%s}\t%d\t%d\n", $1, first, last
    before += $2
}
