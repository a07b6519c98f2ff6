//! A polynomial is stored as its coefficients, from degree 0 up.

use super::Polynomial;
use fusemat_core_expr::{ComplexField, Dim, Vector};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

impl<T: ComplexField + Serialize, D: Dim> Serialize for Polynomial<T, D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.coefficients.serialize(serializer)
    }
}

impl<'de, T: ComplexField + Deserialize<'de>, D: Dim> Deserialize<'de> for Polynomial<T, D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        Ok(Self { coefficients: Vector::deserialize(deserializer)? })
    }
}
