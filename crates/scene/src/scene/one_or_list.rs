//! Keys that take one value or a list, and keep the two in separate fields.

use serde::de::{Deserializer, Error};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub(super) enum OneOrList<T> {
    One(T),
    List(Vec<T>),
}

impl<T> OneOrList<T> {
    /// The one value takes the place of the list.
    pub fn join(one: Option<T>, list: Vec<T>) -> Option<Self> {
        one.map(Self::One).or((!list.is_empty()).then_some(Self::List(list)))
    }

    pub fn split(value: Option<Self>) -> (Option<T>, Vec<T>) {
        match value {
            Some(Self::One(one)) => (Some(one), Vec::new()),
            Some(Self::List(list)) => (None, list),
            None => (None, Vec::new()),
        }
    }

    /// An empty list is refused, since it would read as if the key were not there.
    pub fn read<'a, D: Deserializer<'a>>(deserializer: D, expected: &str) -> Result<Option<Self>, D::Error>
    where
        T: Deserialize<'a>,
    {
        match Option::<Self>::deserialize(deserializer) {
            Ok(Some(Self::List(list))) if list.is_empty() => Err(Error::custom(expected)),
            Ok(value) => Ok(value),
            Err(_) => Err(Error::custom(expected)),
        }
    }
}
