//! Sheets for other tools to lay out: Graphviz's DOT, and Mermaid.

use super::{Edge, Kind, Node, Sheet, Stroke};

/// Neither tool has ports on its plain shapes, so an edge names those that it joins.
fn label(sheet: &Sheet, edge: &Edge) -> String {
    let from = edge.from.1.map(|port| sheet.nodes[edge.from.0].outputs[port].as_str());
    let to = edge.to.1.map(|port| sheet.nodes[edge.to.0].inputs[port].as_str());
    let ports = from.into_iter().chain(to).collect::<Vec<_>>().join(" → ");
    let parts = [ports.as_str(), &edge.label, if edge.in_loop { "loop" } else { "" }];
    parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
}

/// A mode and its nodes, each with its number.
type Group<'s> = (Option<(usize, &'s str)>, Vec<(usize, &'s Node)>);

/// The nodes outside all modes, then those of each mode under its name.
fn groups(sheet: &Sheet) -> impl Iterator<Item = Group<'_>> {
    let modes = sheet.modes.iter().map(String::as_str).enumerate().map(Some);
    [None].into_iter().chain(modes).map(|mode| {
        let nodes =
            sheet.nodes.iter().enumerate().filter(|(_, node)| node.mode == mode.map(|mode| mode.0));
        (mode, nodes.collect())
    })
}

fn lines(node: &Node, escape: fn(&str) -> String, line_break: &str) -> String {
    let lines = [&node.title, &node.note].into_iter().filter(|line| !line.is_empty());
    lines.map(|line| escape(line)).collect::<Vec<_>>().join(line_break)
}

pub fn dot(sheets: &[Sheet]) -> String {
    fn escape(text: &str) -> String {
        text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
    }
    const LOOP: &str = ", color=red, fontcolor=red, penwidth=2";
    let mut out = "digraph {\n  rankdir=LR; fontname=Helvetica;\n  node [fontname=Helvetica]; edge [fontname=Helvetica, fontsize=10];\n".to_owned();
    for (page, sheet) in sheets.iter().enumerate() {
        out += &format!("  subgraph cluster_{page} {{\n    label=\"{}\";\n", escape(&sheet.title));
        for (mode, nodes) in groups(sheet) {
            out.extend(mode.map(|(index, name)| format!("    subgraph cluster_{page}_{index} {{\n    label=\"mode {}\"; style=rounded;\n", escape(name))));
            for (index, node) in nodes {
                let shape = match node.kind {
                    Kind::Input => "cds, margin=0.2",
                    Kind::Output => "box, peripheries=2",
                    Kind::Rule => "box, style=rounded",
                    Kind::State => "cylinder",
                    Kind::Timer | Kind::Mode => "ellipse",
                    Kind::Action => "hexagon",
                    Kind::Reaction => "box",
                    Kind::Instance => "box3d",
                };
                let marked = if node.in_loop { LOOP } else { "" };
                out += &format!(
                    "    n{page}_{index} [label=\"{}\", shape={shape}{marked}];\n",
                    lines(node, escape, "\\n")
                );
            }
            out.extend(mode.map(|_| "    }\n"));
        }
        for edge in &sheet.edges {
            let style = match edge.stroke {
                Stroke::Level => "solid",
                Stroke::Event => "solid, arrowhead=empty",
                Stroke::Delayed => "dashed",
                Stroke::Transition => "dotted",
            };
            let text = escape(&label(sheet, edge));
            let marked = if edge.in_loop { LOOP } else { "" };
            out += &format!(
                "    n{page}_{} -> n{page}_{} [label=\"{text}\", style={style}{marked}];\n",
                edge.from.0, edge.to.0
            );
        }
        out += "  }\n";
    }
    out + "}\n"
}

pub fn mermaid(sheets: &[Sheet]) -> String {
    /// Mermaid reads HTML and Markdown even between quotes.
    fn escape(text: &str) -> String {
        let is_plain = |c: char| c.is_alphanumeric() || " .,_()=+/".contains(c) || !c.is_ascii();
        text.chars()
            .map(|c| if is_plain(c) { c.to_string() } else { format!("#{};", c as u32) })
            .collect()
    }
    let mut out = "flowchart LR\n".to_owned();
    let mut styles = String::new();
    let mut edges = 0..;
    for (page, sheet) in sheets.iter().enumerate() {
        out += &format!("  subgraph s{page} [\"{}\"]\n    direction LR\n", escape(&sheet.title));
        for (mode, nodes) in groups(sheet) {
            out.extend(mode.map(|(index, name)| {
                format!("    subgraph s{page}_{index} [\"mode {}\"]\n", escape(name))
            }));
            for (index, node) in nodes {
                let (open, close) = match node.kind {
                    Kind::Input => (">", "]"),
                    Kind::Output => ("[/", "/]"),
                    Kind::Rule => ("(", ")"),
                    Kind::State => ("[(", ")]"),
                    Kind::Timer | Kind::Mode => ("([", "])"),
                    Kind::Action => ("{{", "}}"),
                    Kind::Reaction => ("[", "]"),
                    Kind::Instance => ("[[", "]]"),
                };
                out += &format!(
                    "    n{page}_{index}{open}\"{}\"{close}\n",
                    lines(node, escape, "<br>")
                );
                styles.extend(
                    node.in_loop
                        .then(|| format!("  style n{page}_{index} stroke:red,stroke-width:2px\n")),
                );
            }
            out.extend(mode.map(|_| "    end\n"));
        }
        for (edge, number) in sheet.edges.iter().zip(&mut edges) {
            let arrow = if edge.stroke.is_instant() { "-->" } else { "-.->" };
            let text = escape(&label(sheet, edge));
            let text = if text.is_empty() { text } else { format!("|\"{text}\"|") };
            out += &format!("    n{page}_{} {arrow}{text} n{page}_{}\n", edge.from.0, edge.to.0);
            styles.extend(
                edge.in_loop.then(|| format!("  linkStyle {number} stroke:red,stroke-width:2px\n")),
            );
        }
        out += "  end\n";
    }
    out + &styles
}
