//! Says what is wrong with a table's cell, and what can be done about it.

use celer_coding::internal::{Fault as CodingFault, days_in};

use super::body::Body;
use super::number::Fault;
use super::row::Row;
use crate::error::{Error, quoted};
use crate::features::{ways_out_of_a_gap, ways_out_of_a_text};
use crate::setting::{
    DECIMAL_COMMA, DECIMAL_POINT, DROP_MISSING, IMPUTE, LOGISTIC, MULTINOMIAL, SKIP_LINES, set,
};

impl Body<'_> {
    pub fn explain(&self, row: &impl Row, col: usize, fault: Fault) -> Error {
        let (column, cell, settings) =
            (self.names.describe(col), quoted(row.text(col)), self.request.settings);
        let is_feature = self.numeric.contains(&col);
        let is_target = self.plan.targets.contains(&col)
            && self.request.partner.is_none_or(|partner| partner.wants_targets);
        Error::new(match fault {
            Fault::Missing if is_feature => {
                format!(
                    "{column} has a missing value ({cell}); {}",
                    ways_out_of_a_gap(col, settings)
                )
            }
            Fault::Missing => {
                let limit = if settings.impute {
                    format!(", since {IMPUTE} fills in features only")
                } else {
                    String::new()
                };
                format!(
                    "{column} has a missing value ({cell}); leave out such rows with {DROP_MISSING}{limit}"
                )
            }
            Fault::Marks => format!(
                "{column} has {cell}, with thousands separators or another decimal mark than the file's; \
                 name the decimal mark with {DECIMAL_POINT} or {DECIMAL_COMMA}"
            ),
            Fault::Mixed => format!(
                "{column} has {cell}, unlike the times before it; give all as numbers, all as durations or all as dates"
            ),
            Fault::Text if self.plan.times.contains(&col) => format!(
                "{column} has {cell}, which is not a number, a duration such as \"3 days\" or a date such as 2024-01-31"
            ),
            Fault::Text
                if is_feature && settings.picks_features() && days_in(&row.text(col)).is_some() =>
            {
                let fault = CodingFault::Durations;
                format!("{column} {fault}; {}", fault.remedy().unwrap_or_default())
            }
            Fault::Text | Fault::Infinite => {
                let way_out = match self.names.is_transposed {
                    true => "mend it".to_owned(),
                    false => format!("leave out the line with {}", set(SKIP_LINES, row.line())),
                };
                let other_way = match fault {
                    Fault::Text if is_target && settings.times => {
                        "; an event is 1 or TRUE, and none is 0 or FALSE".to_owned()
                    }
                    Fault::Text if is_target => {
                        format!("; for classes, pass {LOGISTIC} or {MULTINOMIAL}")
                    }
                    _ if is_feature => ways_out_of_a_text(col, settings),
                    _ => String::new(),
                };
                format!("{column} has {cell}, which is not a finite number; {way_out}{other_way}")
            }
        })
    }
}
