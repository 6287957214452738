//! Reading and writing of sequences and alignments for the astern aligner.
