//! Reads the named lists that R sends, without copying their vectors.
//!
//! R has checked the user's input by now, so a wrong type here is a bug, and panics.

use extendr_api::prelude::*;
use mosaic_core::flips::Flips;
use mosaic_core::{Column, Effect, Layout, Panel, Role, Scheme};

/// An R value. A list's elements are held, so that slices of them can be lent out.
pub struct Request {
    value: Robj,
    items: Vec<(String, Request)>,
}

impl Request {
    pub fn new(value: Robj) -> Self {
        let item = |(name, value): (&str, Robj)| (name.to_owned(), Request::new(value));
        let items = value.as_list().map_or_else(Vec::new, |list| list.iter().map(item).collect());
        Request { value, items }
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

pub fn integers(values: impl IntoIterator<Item = usize>) -> Robj {
    values.into_iter().map(|value| value as i32).collect::<Vec<_>>().into()
}

/// Positions that count from 0, counted from 1 for R.
pub fn positions(values: impl IntoIterator<Item = usize>) -> Robj {
    integers(values.into_iter().map(|value| value + 1))
}

pub fn reals(values: impl IntoIterator<Item = f64>) -> Robj {
    values.into_iter().collect::<Vec<_>>().into()
}

pub fn logicals(values: impl IntoIterator<Item = bool>) -> Robj {
    values.into_iter().collect::<Vec<_>>().into()
}

/// `values` as a matrix or array, whose first index runs fastest.
pub fn shaped(mut values: Robj, dim: &[usize]) -> Robj {
    assert_eq!(values.len(), dim.iter().product::<usize>(), "values must fill their array");
    values.set_attrib(dim_symbol(), integers(dim.iter().copied())).expect("a vector");
    values
}

/// A matrix of doubles, from the value in each row and column.
pub fn matrix(rows: usize, columns: usize, value: impl Fn(usize, usize) -> f64) -> Robj {
    shaped(reals((0..rows * columns).map(|at| value(at % rows, at / rows))), &[rows, columns])
}
