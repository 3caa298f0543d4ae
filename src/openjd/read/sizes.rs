//! Warnings about what is past the schema's size caps.

use super::Reader;
use super::object::Field;
use crate::openjd::caps::Cap;
use crate::openjd::model::Place;
use crate::source::Rule;

impl Reader<'_, '_> {
    /// The items of a list that needs at least one, and should have no more than `cap`.
    pub(super) fn capped_list<'d>(&mut self, field: Option<&Field<'d>>, cap: &Cap) -> Vec<Field<'d>> {
        let items = self.filled_list(field);
        if let Some(field) = field {
            self.cap(&field.label(), items.len(), cap);
        }
        items
    }

    pub(super) fn cap_length(&mut self, place: &Place, text: &str, cap: &Cap) {
        self.cap(place, text.chars().count(), cap);
    }

    pub(super) fn cap(&mut self, place: &Place, count: usize, cap: &Cap) {
        if let Some(warning) = cap.warning(count, self.extensions) {
            self.report(Rule::SizeCap, place, warning);
        }
    }
}
