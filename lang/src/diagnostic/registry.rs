//! Every kind of problem that the compiler reports, with its code.
//!
//! A code never changes its meaning, and is not reused. A new one takes the next free number of
//! its group, a row in `docs/diagnostics.md` and a program in `tests/suite/codes`.

use super::Severity;

macro_rules! problems {
    ($($code:ident $name:ident $title:literal)*) => {
        /// A kind of problem. Several messages, in several dialects, may report one kind.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Problem {
            $(#[doc = $title] $name,)*
        }

        impl Problem {
            pub const ALL: &[Problem] = &[$(Problem::$name),*];

            /// The stable code, such as `E0301`.
            pub fn code(self) -> &'static str {
                match self {
                    $(Problem::$name => stringify!($code),)*
                }
            }

            pub fn title(self) -> &'static str {
                match self {
                    $(Problem::$name => $title,)*
                }
            }
        }
    };
}

impl Problem {
    pub fn from_code(code: &str) -> Option<Problem> {
        Problem::ALL.iter().copied().find(|problem| problem.code() == code)
    }

    /// The severity that it has unless an option changes that. The code's letter shows it.
    pub fn severity(self) -> Severity {
        match &self.code()[..1] {
            "E" => Severity::Error,
            "W" => Severity::Warning,
            _ => Severity::Note,
        }
    }
}

problems! {
    // Syntax
    E0101 UnexpectedToken "Unexpected token"
    E0102 StrayCharacter "Character without meaning"
    E0103 Unclosed "Unclosed bracket, string or comment"
    E0104 InvalidEscape "Invalid escape"
    E0105 LiteralOutOfRange "Number or time out of range"
    E0106 UnknownUnit "Unknown unit of time"
    E0107 ChainedComparison "Chained comparison"
    E0108 AmbiguousLogic "`or` and `and` without parentheses"
    E0109 MalformedCollection "Malformed set or map"
    E0110 InvalidName "Name of the wrong form"
    E0111 SourceTooLarge "Source too long or too deep"
    E0112 MalformedDefinition "Malformed definition"
    E0113 MissingValue "Declaration without a value"
    W0101 LeftGroupedLogic "`or` and `and` grouped from the left"

    // Files and unsupported features
    E0201 CannotImport "File cannot be imported"
    E0202 ImportCycle "Import cycle"
    E0203 NotExported "Imported file lacks the name"
    E0204 RelationalCell "Relational part of Cell"
    E0205 UnsupportedFeature "Unsupported feature of Cell"
    E0206 InvalidTargetProperty "Invalid target property"
    W0201 UnknownTargetProperty "Unknown target property"
    W0202 IgnoredBuildProperty "Build property without effect"
    N0201 UncheckedContract "Contract is not checked"

    // Names
    E0301 UnknownName "Unknown name"
    E0302 UnknownType "Unknown type"
    E0303 UnknownComponent "Unknown component"
    E0304 UnknownField "Unknown field"
    E0305 UnknownMember "Unknown port or parameter"
    E0306 DefinedTwice "Name defined twice"
    E0307 CircularDefinition "Definition in terms of itself"
    E0308 NotAValue "Instance or mode used as a signal"
    E0309 ForeignOwner "Method of an automaton from elsewhere"

    // Types and expressions
    E0401 TypeMismatch "Mismatched types"
    E0402 NoMatchingOverload "No overload for these arguments"
    E0403 ArgumentCount "Wrong number of arguments"
    E0404 NotCallable "Value cannot be applied"
    E0405 TypeArgumentCount "Wrong number of type arguments"
    E0406 CannotBeGeneric "Generic where that is not allowed"
    E0407 EmptyRange "Empty range"
    E0408 TypeTooLarge "Type too large"
    E0409 InvalidIndex "Invalid index"
    E0410 MissingField "Record without one of its fields"
    E0411 NotConstant "Value must be constant"
    E0412 MissingUnit "Time without a unit"
    E0413 InvalidTest "Misplaced `?` or `??`"
    E0414 NamedArgument "Named argument to a function"
    E0415 MalformedPattern "Patterns that do not agree"
    E0416 ImpossiblePattern "Pattern that cannot match"
    W0401 NeverEqual "Values that are never equal"
    W0402 UnusedTypeArguments "Type arguments without effect"

    // Statements and procedures
    E0501 NotAStatement "Expression in place of a statement"
    E0502 NotAssignable "Target cannot be assigned"
    E0503 Unassigned "Variable may have no value"
    E0504 MissingReturn "Function can end without a result"
    E0505 BreakOutsideLoop "`break` outside a loop"
    E0506 ProcedureOnly "Allowed only in a procedure's statements"
    E0507 ConstMethodAssigns "`const` method changes state"

    // Signals and rules
    E0601 UndefinedOutput "Output or variable never defined"
    E0602 CannotBeDefined "Rule for a signal that cannot have it"
    E0603 FlowMismatch "Discrete and continuous mixed up"
    E0604 NoTrigger "Rule without a trigger"
    E0605 InvalidWatchList "Invalid watch list"
    E0606 InvalidPrevious "Misplaced `@`"
    E0607 InvalidPeriod "Period not above zero"
    E0608 TimedInitialValue "Initial value reads a timed signal"
    E0609 CausalityLoop "Causality loop"
    W0601 UnwatchedEvent "Event read but not watched"
    W0602 LatchMissesStart "Latch that misses a condition at the start"
    W0603 ClashingUpdates "Updates that fire together"

    // Components and instances
    E0701 ContainsItself "Component contains itself"
    E0702 InvalidBase "Invalid inheritance"
    E0703 MissingArgument "Input or parameter not given"
    E0704 DuplicateArgument "Input given twice"
    E0705 InvalidComponentCall "Component cannot be called like this"
    E0706 InvalidSetting "Invalid parameter, width or delay"
    E0707 ProgramTooLarge "Program too large once expanded"

    // Reactors
    E0801 UndeclaredAccess "Port or mode that is not declared for use"
    E0802 NotSettable "Signal cannot be set"
    E0803 InvalidOperation "Wrong use of a port, action or mode"
    E0804 InvalidTrigger "Invalid trigger"
    E0805 SeveralChannels "Multiport or bank used as one signal"
    E0806 NotAMultiport "Not a multiport or bank"
    E0807 InvalidConnection "Connection from or to the wrong end"
    E0808 ConnectionType "Connection between different types"
    E0809 SeveralWriters "Signal written from two places"
    E0810 InvalidSignalPort "Signal port without a type"
    E0811 InitialMode "Not exactly one initial mode"
    E0812 NotInMode "Member cannot be inside a mode"
    E0813 StateSurvivesReset "State is not reset with its mode"
    E0814 InvalidTransition "Transition without a condition"
    W0801 UntriggeredReaction "Reaction without a trigger"
    W0802 UnconnectedInput "Signal input without a connection"
    W0803 WidthMismatch "Connection between different widths"
    W0804 PartlyDefinedOutput "Output that only some modes define"
    W0805 EndlessTransition "Transition that is taken again and again"
    W0806 TransitionOnLevel "Transition that waits for a level to change"
    W0807 ReactionMissesStart "Reaction that misses a condition at the start"
    W0808 MisspeltInMode "Unread signal of a mode that looks like an output"

    // Streams
    E0901 NoClock "Stream without a clock"
    E0902 ClockMismatch "Mismatched clocks"
    E0903 InvalidClock "Invalid clock or `merge`"
    E0904 Uninitialised "Output may lack a first value"
    E0905 MemoryInFunction "Memory in a function"
    E0906 InvalidLast "`last` without an equation"
    E0907 VaryingFunction "Function changes between ticks"
    E0908 NotAnEquation "Rule in a node that is no equation"
    W0901 UnclockedBlock "Block that ignores a reset or a clock"

    // Rprocs
    E1001 OutsideRproc "Reactive statement outside an rproc"
    E1002 RecursiveRproc "Rproc calls itself"
    E1003 InstantaneousLoop "Loop that never stops for an instant"
    E1004 InvalidInRproc "Statement that an rproc cannot have"
    E1005 SignalArgument "Signal argument that is no signal"
    W1001 UncaughtException "Exception that nothing catches"
    W1002 UnwatchedAwait "Wait for a signal that does not wake the rproc"

    // C, Python and federates
    E1101 MisplacedForeignCode "C or Python outside a `.lf` file"
    E1102 UnsupportedTarget "Missing or unsupported target"
    E1103 MissingBody "Reaction or method without a body"
    E1104 ComputedTime "Time computed by C or Python"
    E1105 InvalidCType "Type that C lacks or cannot hold"
    E1106 FederateCycle "Cycle of federates without a delay"
    E1107 OutsideFederates "Behaviour outside every federate"
    E1108 NotTransferable "Type cannot pass between federates"
}
