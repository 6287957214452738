//! What we use of htslib's private headers: its interface for plugins, and the start of a CRAM file's state.

use std::ffi::{c_char, c_int, c_void};

use libc::off_t;
use rust_htslib::htslib::sam_hdr_t;

/// `struct hFILE_backend`, for a stream that starts with an `hFILE`.
#[repr(C)]
pub struct Backend<Stream> {
    pub read: Option<unsafe extern "C" fn(*mut Stream, *mut u8, usize) -> isize>,
    pub write: Option<unsafe extern "C" fn(*mut Stream, *const u8, usize) -> isize>,
    pub seek: Option<unsafe extern "C" fn(*mut Stream, off_t, c_int) -> off_t>,
    pub flush: *const c_void,
    pub close: extern "C" fn(*mut Stream) -> c_int,
}

/// For a stream that owns nothing.
pub extern "C" fn close<Stream>(_: *mut Stream) -> c_int {
    0
}

/// `struct hFILE_scheme_handler`
#[repr(C)]
pub struct Handler<Stream> {
    pub open: unsafe extern "C" fn(*const c_char, *const c_char) -> *mut Stream,
    pub is_remote: unsafe extern "C" fn(*const c_char) -> c_int,
    pub provider: *const c_char,
    pub priority: c_int,
    pub open_with_arguments: *const c_void,
}

/// The first fields of `struct cram_fd`.
#[repr(C)]
pub struct CramStart {
    stream: *mut c_void,
    mode: c_int,
    version: c_int,
    definition: *mut c_void,
    pub header: *mut sam_hdr_t,
    prefix: *mut c_char,
    pub record_counter: i64,
}

unsafe extern "C" {
    pub fn hfile_init(struct_size: usize, mode: *const c_char, capacity: usize) -> *mut c_void;
    pub fn hfile_add_scheme_handler(scheme: *const c_char, handler: *const c_void);
    pub fn hfile_always_remote(name: *const c_char) -> c_int;
}

#[cfg(test)]
mod tests {
    use std::mem::offset_of;
    use std::process::Command;

    use rust_htslib::htslib::hFILE;

    use super::*;

    /// The C compiler checks our copies against the headers of the htslib that is linked.
    #[test]
    fn the_private_structs_have_htslibs_layout() {
        let backend = [
            ("read", offset_of!(Backend<hFILE>, read), "ssize_t (*)(hFILE *, void *, size_t)"),
            ("write", offset_of!(Backend<hFILE>, write), "ssize_t (*)(hFILE *, const void *, size_t)"),
            ("seek", offset_of!(Backend<hFILE>, seek), "off_t (*)(hFILE *, off_t, int)"),
            ("flush", offset_of!(Backend<hFILE>, flush), "int (*)(hFILE *)"),
            ("close", offset_of!(Backend<hFILE>, close), "int (*)(hFILE *)"),
        ];
        let handler = [
            ("open", offset_of!(Handler<hFILE>, open), "hFILE *(*)(const char *, const char *)"),
            ("isremote", offset_of!(Handler<hFILE>, is_remote), "int (*)(const char *)"),
            ("provider", offset_of!(Handler<hFILE>, provider), "const char *"),
            ("priority", offset_of!(Handler<hFILE>, priority), "int"),
            (
                "vopen",
                offset_of!(Handler<hFILE>, open_with_arguments),
                "hFILE *(*)(const char *, const char *, va_list)",
            ),
        ];
        let file = [("backend", offset_of!(hFILE, backend), "const struct hFILE_backend *")];
        let mut claims = vec![
            format!("sizeof(off_t) == {}", size_of::<off_t>()),
            "HAS_TYPE(&hfile_init, hFILE *(*)(size_t, const char *, size_t))".to_owned(),
            "HAS_TYPE(&hfile_add_scheme_handler, void (*)(const char *, const struct hFILE_scheme_handler *))".into(),
            "HAS_TYPE(&hfile_always_remote, int (*)(const char *))".to_owned(),
        ];
        for (name, size, fields) in [
            ("struct hFILE_backend", size_of::<Backend<hFILE>>(), &backend[..]),
            ("struct hFILE_scheme_handler", size_of::<Handler<hFILE>>(), &handler),
            ("hFILE", size_of::<hFILE>(), &file),
        ] {
            claims.push(format!("sizeof({name}) == {size}"));
            for (field, offset, kind) in fields {
                claims
                    .push(format!("offsetof({name}, {field}) == {offset} && HAS_TYPE((({name} *)0)->{field}, {kind})"));
            }
        }
        for (field, offset, kind) in [
            ("header", offset_of!(CramStart, header), "sam_hdr_t *"),
            ("record_counter", offset_of!(CramStart, record_counter), "int64_t"),
        ] {
            claims.push(format!("offsetof(cram_fd, {field}) == {offset} && HAS_TYPE(((cram_fd *)0)->{field}, {kind})"));
        }
        let compile = |claims: &[String]| {
            let mut source =
                "#include <stddef.h>\n#include \"hfile_internal.h\"\n#include \"cram/cram.h\"\n".to_owned();
            source += "#define HAS_TYPE(value, type) _Generic(value, type: 1, default: 0)\n";
            source.extend(claims.iter().map(|claim| format!("_Static_assert({claim}, \"differs\");\n")));
            let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
            std::fs::write(&file, source).unwrap();
            Command::new("cc").args(["-fsyntax-only", "-I", env!("HTSLIB_SOURCE")]).arg(file.path()).output().unwrap()
        };
        let checked = compile(&claims);
        assert!(checked.status.success(), "{}", String::from_utf8_lossy(&checked.stderr));
        assert!(!compile(&["sizeof(struct hFILE_backend) == 1".to_owned()]).status.success());
    }
}
