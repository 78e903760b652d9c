//! What a routine gives back. It becomes an R value only once the routine has ended, and in one
//! place, because R jumps over Rust's frames when it cannot allocate.

use std::ffi::c_void;

use extendr_api::prelude::{GetSexp, Robj};
use extendr_ffi::{self as r, cetype_t, SEXP, SEXPTYPE};
use mosaic_core::{memory, Error, Result};

use crate::pages::prefer_huge_pages;

pub enum Reply {
    Null,
    Logicals(Vec<i32>),
    Integers(Vec<i32>),
    Reals(Vec<f64>),
    Bytes(Vec<u8>),
    Text(String),
    /// With its names, or with none.
    List(Vec<Reply>, &'static [&'static str]),
    /// Values and their dimensions.
    Array(Box<[Reply; 2]>),
    /// What is R's already.
    Made(Robj),
}

/// A named list, from `name = value` pairs.
macro_rules! reply {
    ($($name:ident = $value:expr),* $(,)?) => {
        $crate::reply::Reply::List(vec![$($value.into()),*], &[$(stringify!($name)),*])
    };
}
pub(crate) use reply;

macro_rules! conversions {
    ($($from:ty => $convert:expr),* $(,)?) => {
        $(impl From<$from> for Reply {
            fn from(value: $from) -> Self {
                $convert(value)
            }
        })*
    };
}

conversions!(
    bool => |value| logicals([value]),
    i32 => |value| Reply::Integers(vec![value]),
    f64 => |value| Reply::Reals(vec![value]),
    &str => |text: &str| Reply::Text(text.to_owned()),
    Vec<f64> => Reply::Reals,
    &[f64] => |values: &[f64]| reals(values.iter().copied()),
    Option<Reply> => |value: Option<Reply>| value.unwrap_or(Reply::Null),
    Robj => Reply::Made,
);

fn collected<T>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let values = values.into_iter();
    let mut all = memory::with_capacity(values.size_hint().0);
    all.extend(values.inspect(|_| memory::check()));
    all
}

pub fn list(values: impl IntoIterator<Item = Reply>) -> Reply {
    Reply::List(collected(values), &[])
}

pub fn integers(values: impl IntoIterator<Item = usize>) -> Reply {
    Reply::Integers(collected(values.into_iter().map(|value| value as i32)))
}

/// Positions that count from 0, counted from 1 for R.
pub fn positions(values: impl IntoIterator<Item = usize>) -> Reply {
    integers(values.into_iter().map(|value| value + 1))
}

pub fn reals(values: impl IntoIterator<Item = f64>) -> Reply {
    Reply::Reals(collected(values))
}

pub fn logicals(values: impl IntoIterator<Item = bool>) -> Reply {
    Reply::Logicals(collected(values.into_iter().map(i32::from)))
}

/// `values` as a matrix or array, whose first index runs fastest.
pub fn shaped(values: Reply, dim: &[usize]) -> Reply {
    let len = match &values {
        Reply::Logicals(values) | Reply::Integers(values) => values.len(),
        Reply::Reals(values) => values.len(),
        _ => panic!("an array holds numbers"),
    };
    assert_eq!(len, dim.iter().product::<usize>(), "values must fill their array");
    Reply::Array(Box::new([values, integers(dim.iter().copied())]))
}

/// A matrix of doubles, from the value in each row and column.
pub fn matrix(rows: usize, columns: usize, value: impl Fn(usize, usize) -> f64) -> Reply {
    shaped(reals((0..rows * columns).map(|at| value(at % rows, at / rows))), &[rows, columns])
}

/// An integer vector of R's, for a routine to fill in place.
pub fn blank_codes(len: usize) -> Result<Robj> {
    // SAFETY: the kind and the accessor agree.
    unsafe { blank(len, SEXPTYPE::INTSXP, r::INTEGER) }
}

/// The same of doubles.
pub fn blank_reals(len: usize) -> Result<Robj> {
    // SAFETY: the kind and the accessor agree.
    unsafe { blank(len, SEXPTYPE::REALSXP, r::REAL) }
}

/// The closure owns nothing, and the values are written before they are read.
unsafe fn blank<T>(
    len: usize,
    kind: SEXPTYPE,
    data: unsafe extern "C" fn(SEXP) -> *mut T,
) -> Result<Robj> {
    guarded(&|| {
        let vector = r::Rf_allocVector(kind, len as _);
        prefer_huge_pages(data(vector).cast(), size_of::<T>() * len);
        data(vector).write_bytes(0, len);
        vector
    })
}

/// Such a vector, as the core fills it.
pub fn slice_of(vector: &mut Robj) -> &mut [u32] {
    bytemuck::cast_slice_mut(vector.as_integer_slice_mut().expect("an integer vector"))
}

pub fn reals_of(vector: &mut Robj) -> &mut [f64] {
    vector.as_real_slice_mut().expect("a vector of doubles")
}

// R's values are opaque, and only ever passed by pointer.
#[allow(improper_ctypes)]
extern "C" {
    fn R_tryCatchError(
        body: unsafe extern "C" fn(*mut c_void) -> SEXP,
        body_data: *mut c_void,
        handler: extern "C" fn(SEXP, *mut c_void) -> SEXP,
        handler_data: *mut c_void,
    ) -> SEXP;
}

/// The value of `allocate`, unless R has no memory for it.
///
/// # Safety
/// R's error jumps out of `allocate`, which must own nothing that needs dropping, and not panic.
pub unsafe fn guarded(mut allocate: &dyn Fn() -> SEXP) -> Result<Robj> {
    unsafe extern "C" fn body(allocate: *mut c_void) -> SEXP {
        (*allocate.cast::<&dyn Fn() -> SEXP>())()
    }
    extern "C" fn handler(_: SEXP, _: *mut c_void) -> SEXP {
        // SAFETY: a constant of R's.
        unsafe { r::R_NilValue }
    }
    let data = (&raw mut allocate).cast();
    let value = R_tryCatchError(body, data, handler, std::ptr::null_mut());
    (value != r::R_NilValue).then(|| Robj::from_sexp(value)).ok_or(Error::Memory)
}

impl Reply {
    pub fn to_r(&self) -> Result<Robj> {
        // SAFETY: `build` only borrows.
        unsafe { guarded(&|| self.build()) }
    }

    /// The value is not protected.
    unsafe fn build(&self) -> SEXP {
        match self {
            Reply::Null => r::R_NilValue,
            Reply::Logicals(values) => copied(values, SEXPTYPE::LGLSXP, r::LOGICAL),
            Reply::Integers(values) => copied(values, SEXPTYPE::INTSXP, r::INTEGER),
            Reply::Reals(values) => copied(values, SEXPTYPE::REALSXP, r::REAL),
            Reply::Bytes(values) => copied(values, SEXPTYPE::RAWSXP, r::RAW),
            Reply::Text(text) => strings(&[text]),
            Reply::List(items, []) => built_list(items),
            Reply::List(items, names) => {
                with(built_list(items), r::R_NamesSymbol, || strings(names))
            }
            Reply::Array(parts) => with(parts[0].build(), r::R_DimSymbol, || parts[1].build()),
            Reply::Made(value) => value.get(),
        }
    }
}

unsafe fn copied<T>(
    values: &[T],
    kind: SEXPTYPE,
    data: unsafe extern "C" fn(SEXP) -> *mut T,
) -> SEXP {
    let vector = r::Rf_allocVector(kind, values.len() as _);
    if !values.is_empty() {
        prefer_huge_pages(data(vector).cast(), size_of_val(values));
        data(vector).copy_from_nonoverlapping(values.as_ptr(), values.len());
    }
    vector
}

unsafe fn strings(texts: &[&str]) -> SEXP {
    let vector = r::Rf_protect(r::Rf_allocVector(SEXPTYPE::STRSXP, texts.len() as _));
    for (at, text) in (0..).zip(texts) {
        let text = r::Rf_mkCharLenCE(text.as_ptr().cast(), text.len() as _, cetype_t::CE_UTF8);
        r::SET_STRING_ELT(vector, at, text);
    }
    r::Rf_unprotect(1);
    vector
}

unsafe fn built_list(items: &[Reply]) -> SEXP {
    let list = r::Rf_protect(r::Rf_allocVector(SEXPTYPE::VECSXP, items.len() as _));
    for (at, item) in (0..).zip(items) {
        r::SET_VECTOR_ELT(list, at, item.build());
    }
    r::Rf_unprotect(1);
    list
}

unsafe fn with(value: SEXP, name: SEXP, attribute: impl Fn() -> SEXP) -> SEXP {
    r::Rf_protect(value);
    r::Rf_setAttrib(value, name, r::Rf_protect(attribute()));
    r::Rf_unprotect(2);
    value
}
