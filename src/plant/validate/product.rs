//! The checks of a product, as written and as resolved.

use super::{Audit, Number, PlantAudit};
use crate::plant::tolerance::STOCK_NOISE;
use crate::plant::{Figure, Product, instance};

const LOST_OR_LATE: &str = "a shortage is either lost or delivered late; leave out this or backlog_cost";

fn batch_fault(batch_size: Option<f64>, integer: bool) -> Option<&'static str> {
    match batch_size? {
        0.0 => Some("is 0; give a size above 0, or leave it out for any quantity"),
        _ if integer => Some("whole units are batches of 1; leave out this or integer"),
        _ => None,
    }
}

fn expiry_fault(expiry: &[f64], initial_stock: f64) -> Option<String> {
    let total: f64 = expiry.iter().sum();
    let stock = initial_stock.max(0.0);
    (total > stock * (1.0 + STOCK_NOISE)).then(|| {
        format!("adds up to {}, which is more than the opening stock of {}; give less", Figure(total), Figure(stock))
    })
}

impl Audit<'_> {
    pub(super) fn product(&mut self, place: &str, product: &instance::Product) {
        for (key, series) in [
            ("demand", &product.demand),
            ("holding_cost", &product.holding_cost),
            ("backlog_cost", &product.backlog_cost),
            ("min_stock", &product.min_stock),
            ("max_stock", &product.max_stock),
            ("safety_stock", &product.safety_stock),
            ("safety_cost", &product.safety_cost),
        ] {
            self.series(format_args!("{place}.{key}"), series.as_ref(), Number::Any);
        }
        self.numbers(
            place,
            [("initial_stock", product.initial_stock.map(f64::abs)), ("material_per_unit", product.material_per_unit)],
        );
        if product.material_per_unit == Some(0.0) {
            self.found.add(format_args!("{place}.material_per_unit"), "is 0; give a volume above 0");
        }
        self.material(format_args!("{place}.material"), product.material.as_deref());
        self.numbers(place, [("lost_sale_cost", product.lost_sale_cost), ("batch_size", product.batch_size)]);
        for (key, count) in [("shelf_life", product.shelf_life), ("max_lines", product.max_lines)] {
            self.number(format_args!("{place}.{key}"), count.unwrap_or(0.0), Number::Count);
        }
        if product.lost_sale_cost.is_some() && product.backlog_cost.is_some() {
            self.found.add(format_args!("{place}.lost_sale_cost"), LOST_OR_LATE);
        }
        if let Some(cause) = batch_fault(product.batch_size, product.integer) {
            self.found.add(format_args!("{place}.batch_size"), cause);
        }
        self.initial_expiry(&format!("{place}.initial_expiry"), product);
    }

    fn initial_expiry(&mut self, place: &str, product: &instance::Product) {
        let Some(expiry) = &product.initial_expiry else { return };
        let periods = self.instance.periods.count();
        if expiry.len() != periods {
            self.found.add(place, format_args!("has {} values for {periods} periods; give one for each", expiry.len()));
        }
        for (period, &amount) in expiry.iter().enumerate() {
            self.number(format_args!("{place}[{period}]"), amount, Number::Any);
        }
        if product.shelf_life.is_none() {
            self.found.add(place, "nothing expires without a shelf_life; give one, or leave this out");
        } else if let Some(cause) = expiry_fault(expiry, product.initial_stock.unwrap_or(0.0)) {
            self.found.add(place, cause);
        }
    }
}

impl PlantAudit<'_> {
    pub(super) fn product(&mut self, at: usize, product: &Product) {
        let safety = product.safety_stock.as_ref();
        for (key, list, kind) in [
            ("demand", Some(&product.demand), Number::Any),
            ("holding_cost", Some(&product.holding_cost), Number::Any),
            ("backlog_cost", product.backlog_cost.as_ref(), Number::Any),
            ("min_stock", Some(&product.min_stock), Number::Any),
            ("max_stock", Some(&product.max_stock), Number::Limit),
            ("safety_stock.target", safety.map(|safety| &safety.target), Number::Any),
            ("safety_stock.cost", safety.map(|safety| &safety.cost), Number::Any),
            ("initial_expiry", Some(&product.initial_expiry).filter(|list| !list.is_empty()), Number::Any),
        ] {
            list.iter().for_each(|list| self.list(format_args!("products[{at}].{key}"), list, kind));
        }
        for (key, value) in [
            ("initial_stock", Some(product.initial_stock.abs())),
            ("lost_sale_cost", product.lost_sale_cost),
            ("batch_size", product.batch_size),
        ] {
            self.number(format_args!("products[{at}].{key}"), value.unwrap_or(0.0), Number::Any);
        }
        let material = product.material.map(|material| material.index());
        self.positions(format_args!("products[{at}].material"), material, self.plant.materials.len());
        let lost_or_late = product.lost_sale_cost.is_none() || product.backlog_cost.is_none();
        self.require(lost_or_late, format_args!("products[{at}].lost_sale_cost"), LOST_OR_LATE);
        if let Some(cause) = batch_fault(product.batch_size, product.integer) {
            self.found.add(format_args!("products[{at}].batch_size"), cause);
        }
        if let Some(cause) = expiry_fault(&product.initial_expiry, product.initial_stock) {
            self.found.add(format_args!("products[{at}].initial_expiry"), cause);
        }
    }
}
