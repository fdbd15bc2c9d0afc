//! Computes parameters, widths and delays, with the engine's interpreter.

use crate::diagnostic::{Finding, Problem};
use crate::lower::FunctionTable;
use crate::tree::{BANK_INDEX, Component, FunctionId, Setting, SettingKind, Tree};
use cellr_engine::time::Time;
use cellr_engine::value::Value;
use cellr_engine::{Evaluator, ir};
use rustc_hash::FxHashMap;

/// What the settings of one instance can depend on.
pub struct Params {
    /// The position in the bank, then the parameters.
    values: Vec<Value>,
}

impl Params {
    pub fn parameters(&self) -> &[Value] {
        &self.values[1..]
    }
}

pub struct Settings<'t> {
    /// These are kept apart from the program's functions, since it never calls them.
    functions: FunctionTable<'t>,
    entries: FxHashMap<FunctionId, ir::FunctionId>,
    evaluator: Evaluator,
    pub unknown_times: Vec<cellr_engine::span::Span>,
}

fn unfit(setting: &Setting, value: &Value, wanted: &str) -> Finding {
    Finding::new(
        Problem::InvalidSetting,
        format!("this must be {wanted}, but it is {}", value.brief()),
    )
    .at(setting.span, "here")
}

impl<'t> Settings<'t> {
    pub fn new(tree: &'t Tree) -> Self {
        Settings {
            functions: FunctionTable::new(tree),
            entries: FxHashMap::default(),
            evaluator: Evaluator::default(),
            unknown_times: Vec::new(),
        }
    }

    /// `member` replaces the instance's own position in its bank.
    pub fn value(
        &mut self,
        setting: &Setting,
        params: &Params,
        member: Option<u32>,
    ) -> Result<Value, Finding> {
        let function = match setting.kind {
            SettingKind::Value(ref value) => return Ok(value.clone()),
            SettingKind::Open => return Ok(Value::Int(0)),
            SettingKind::Function(function) => function,
        };
        let entry = *self.entries.entry(function).or_insert_with(|| self.functions.entry(function));
        let mut args = params.values[..self.functions.tree()[function].params.len()].to_vec();
        member.into_iter().for_each(|member| args[0] = Value::Int(member.into()));
        self.evaluator.call(self.functions.written(), entry, &args).map_err(|fault| {
            Finding::new(
                Problem::InvalidSetting,
                format!("this cannot be computed: {}", fault.cause),
            )
            .at(setting.span, "needed to make an instance")
        })
    }

    /// A value in a target language counts as zero, which is enough to check the structure.
    pub fn time(&mut self, setting: Option<&Setting>, params: &Params) -> Result<Time, Finding> {
        let Some(setting) = setting else { return Ok(0) };
        match self.value(setting, params, None)? {
            Value::Time(time @ 0..) => Ok(time),
            Value::Time(Time::MIN) | Value::Int(0) => Ok(0),
            Value::Symbol(_) => {
                self.unknown_times.push(setting.span);
                Ok(0)
            }
            other => Err(unfit(setting, &other, "a time that is not negative")),
        }
    }

    pub fn width(&mut self, setting: &Setting, params: &Params) -> Result<usize, Finding> {
        let value = self.value(setting, params, None)?;
        value
            .as_int()
            .and_then(|width| width.try_into().ok())
            .ok_or_else(|| unfit(setting, &value, "a width: a whole number that is not negative"))
    }

    /// `given` has the value of each parameter that does not take its default.
    pub fn parameters(
        &mut self,
        component: &Component,
        member: u32,
        mut given: impl FnMut(&mut Self, usize) -> Result<Option<Value>, Finding>,
    ) -> Result<Params, Finding> {
        let position = Value::Int(member.into());
        let mut params = Params { values: vec![position.clone()] };
        for (index, parameter) in component.parameters.iter().enumerate() {
            let value = match (given(self, index)?, &parameter.default) {
                (Some(value), _) => crate::conform(value, &parameter.ty).map_err(|reason| {
                    let message = format!("the parameter `{}`: {reason}", parameter.name);
                    Finding::new(Problem::InvalidSetting, message)
                        .at(component[parameter.signal].span, "declared here")
                })?,
                _ if *parameter.name == *BANK_INDEX && parameter.ty.contains(&position) => {
                    position.clone()
                }
                (None, _) if let Some(fixed) = parameter.fixed => Value::Int(fixed),
                (None, Some(default)) => self.value(default, &params, None)?,
                (None, None) => parameter.ty.zero().unwrap_or_default(),
            };
            if let Some(fixed) = parameter.fixed.filter(|&fixed| value.as_int() != Some(fixed)) {
                let message = format!(
                    "the parameter `{}` is a size, so it cannot change from {fixed} to {value}",
                    parameter.name
                );
                let error = Finding::new(Problem::InvalidSetting, message)
                    .at(component[parameter.signal].span, "declared here");
                return Err(error.help("give it its value in the program's text"));
            }
            params.values.push(value);
        }
        Ok(params)
    }
}
