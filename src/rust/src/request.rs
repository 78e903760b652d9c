//! Reads the named lists that R sends, without copying their vectors.
//!
//! R has checked the user's input by now, so a wrong type here is a bug, and panics.

use extendr_api::prelude::*;
use extendr_ffi::{ALTREP, INTEGER, LOGICAL, REAL, STRING_PTR_RO};
use mosaic_core::infer::flips::Flips;
use mosaic_core::{memory, Column, Effect, Layout, Panel, Result, Role, Scheme, Serial};

use crate::reply::guarded;

/// An R value. A list's elements are held, so that slices of them can be lent out.
pub struct Request {
    value: Robj,
    items: Vec<(String, Request)>,
}

impl Request {
    pub fn new(value: Robj) -> Result<Self> {
        memory::check();
        expand(&value)?;
        let item = |(name, value): (&str, Robj)| Ok((name.to_owned(), Request::new(value)?));
        let items =
            value.as_list().map_or(Ok(Vec::new()), |list| list.iter().map(item).collect())?;
        Ok(Request { value, items })
    }

    /// The length of the longest column, or the number of draws if that is larger.
    pub fn items(&self) -> usize {
        let draws = self.optional("draws").map_or(0, Request::count);
        let own = if self.value.is_vector_atomic() { self.value.nrows() } else { self.items.len() };
        // Bytes are pieces, whose numbers take twelve each.
        let own = self.value.as_raw_slice().map_or(own, |bytes| bytes.len() / 12);
        self.each().map(Request::items).fold(own.max(draws), usize::max)
    }

    pub fn value(&self) -> &Robj {
        &self.value
    }

    /// The element called `name`, unless it is absent or `NULL`.
    pub fn optional(&self, name: &str) -> Option<&Request> {
        self.items.iter().find(|item| item.0 == name && !item.1.value.is_null()).map(|item| &item.1)
    }

    pub fn get(&self, name: &str) -> &Request {
        self.optional(name).unwrap_or_else(|| panic!("`{name}` is missing"))
    }

    pub fn each(&self) -> impl Iterator<Item = &Request> {
        self.items.iter().map(|item| &item.1)
    }

    pub fn reals(&self) -> &[f64] {
        self.value.as_real_slice().expect("a double vector")
    }

    pub fn codes(&self) -> &[u32] {
        bytemuck::cast_slice(self.value.as_integer_slice().expect("an integer vector"))
    }

    /// Positions that count from 1 in R, counted from 0.
    pub fn positions(&self) -> Vec<usize> {
        self.codes().iter().map(|&code| code as usize - 1).collect()
    }

    pub fn number(&self) -> f64 {
        self.column().get(0)
    }

    pub fn count(&self) -> usize {
        self.number() as usize
    }

    pub fn flag(&self) -> bool {
        self.value.as_bool().expect("TRUE or FALSE")
    }

    pub fn flags(&self) -> Vec<bool> {
        let flags = self.value.as_logical_slice().expect("a logical vector");
        flags.iter().map(Rbool::is_true).collect()
    }

    pub fn text(&self) -> &str {
        self.value.as_str().expect("a string")
    }

    pub fn column(&self) -> Column<'_> {
        match self.value.as_real_slice() {
            Some(values) => Column::Real(values),
            None => Column::Integer(bytemuck::cast_slice(self.codes())),
        }
    }

    /// The columns in `outcomes`, which may be absent.
    pub fn outcomes(&self) -> Vec<Column<'_>> {
        self.optional("outcomes").into_iter().flat_map(Request::each).map(Request::column).collect()
    }

    /// The seed, which R holds as two integers.
    pub fn seed(&self) -> u64 {
        self.optional("seed")
            .map_or(0, |seed| u64::from(seed.codes()[0]) << 32 | u64::from(seed.codes()[1]))
    }

    pub fn flips(&self, tiles: usize) -> Flips {
        Flips::new(tiles, self.get("draws").count(), self.seed())
    }

    pub fn panel(&self) -> Panel<'_> {
        let design = self.get("design");
        let layout = design.get("layout");
        Panel {
            layout: Layout {
                rows: layout.get("offsets").codes(),
                periods: layout.get("periods").codes(),
                unit_start: layout.get("unit_start").codes(),
                cluster_start: layout.get("cluster_start").codes(),
            },
            regressors: design.get("regressors").each().map(Request::column).collect(),
            effects: design.get("effects").each().map(Request::effect).collect(),
            weights: design.optional("weights").map(Request::column),
            serial: design
                .optional("serial")
                .map(|given| Serial { rho: given.reals()[0], noise: given.reals()[1] }),
            gathered: &[],
        }
    }

    /// The number of periods.
    pub fn calendar(&self) -> usize {
        self.get("design").get("calendar").count()
    }

    fn effect(&self) -> Effect<'_> {
        Effect {
            codes: self.get("code").codes(),
            levels: self.get("levels").count(),
            slope: self.optional("slope").map(Request::column),
            rounding: self.optional("rounding").map_or(0.0, Request::number),
            role: match self.get("role").text() {
                "unit" => Role::Unit,
                "period" => Role::Period,
                "constant" => Role::Constant,
                _ => Role::Other,
            },
        }
    }

    pub fn scheme(&self) -> Scheme {
        let (periods, coefficients) =
            (self.get("scheme").get("periods"), self.get("scheme").get("coefficients"));
        Scheme::new(self.calendar(), periods.value.nrows(), periods.codes(), coefficients.reals())
    }
}

/// Has R write out a compact vector such as `1:n`, which would otherwise allocate when it is read.
fn expand(value: &Robj) -> Result<()> {
    // SAFETY: each accessor gets its own type of vector, and the closure owns nothing.
    unsafe {
        let (vector, kind) = (value.get(), value.rtype());
        let write_out = || {
            match kind {
                Rtype::Logicals => _ = LOGICAL(vector),
                Rtype::Integers => _ = INTEGER(vector),
                Rtype::Doubles => _ = REAL(vector),
                Rtype::Strings => _ = STRING_PTR_RO(vector),
                _ => {}
            }
            vector
        };
        if ALTREP(vector) != 0 {
            guarded(&write_out)?;
        }
    }
    Ok(())
}
