//! Sheets as one SVG picture. It has no scripts or styles, so that any page can take it in.

use super::layout::{Frame, Side, Wire, lay_out};
use super::{Edge, End, Kind, Node, Sheet, Stroke};

/// A sheet with more is cut off, since no one could read it and its layout would take long.
const MOST_NODES: usize = 300;
const MOST_EDGES: usize = 900;

const MARGIN: f64 = 44.0;
const HEADING: f64 = 42.0;
const PORT: f64 = 17.0;
const INK: &str = "#1f2937";
const FAINT: &str = "#64748b";
const LOOP: &str = "#dc2626";
const DELAY: &str = "#b45309";
const MODES: [&str; 6] = ["#7c3aed", "#0891b2", "#db2777", "#65a30d", "#ea580c", "#4f46e5"];

fn escape(text: &str) -> String {
    let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The font is monospaced, so that this is known without measuring.
fn width(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * size * 0.61
}

fn text(x: f64, y: f64, size: f64, attributes: &str, content: &str) -> String {
    format!(
        r#"<text x="{x:.1}" y="{y:.1}" font-size="{size}" {attributes}>{}</text>"#,
        escape(content)
    )
}

fn heading(node: &Node) -> f64 {
    if node.note.is_empty() { 28.0 } else { HEADING }
}

fn frame(node: &Node) -> Frame {
    let widest = |ports: &[String]| ports.iter().map(|port| width(port, 10.5)).fold(0.0, f64::max);
    let ports = node.inputs.len().max(node.outputs.len()) as f64;
    let content = width(&node.title, 12.5)
        .max(width(&node.note, 10.0))
        .max(widest(&node.inputs) + widest(&node.outputs) + 8.0);
    Frame {
        width: content.max(44.0) + 26.0,
        height: heading(node) + ports * PORT + ports.min(1.0) * 6.0,
        ..Frame::default()
    }
}

/// How far below its node's top an edge ends.
fn level(nodes: &[Node], (node, port): End) -> f64 {
    let heading = heading(&nodes[node]);
    port.map_or(heading / 2.0, |port| heading + 3.0 + PORT * (port as f64 + 0.5))
}

fn shape(kind: Kind, Frame { width: w, height: h, .. }: Frame) -> String {
    let middle = h / 2.0;
    let inner = w - 9.0;
    let rounded = |radius: f64| format!(r#"<rect width="{w:.1}" height="{h}" rx="{radius}""#);
    match kind {
        Kind::Input | Kind::Output => {
            format!(r#"<path d="M0 0H{inner:.1}L{w:.1} {middle}L{inner:.1} {h}H0Z""#)
        }
        Kind::Action => {
            format!(r#"<path d="M9 0H{inner:.1}L{w:.1} {middle}L{inner:.1} {h}H9L0 {middle}Z""#)
        }
        Kind::Timer | Kind::Mode => rounded(middle),
        Kind::Rule | Kind::State => rounded(8.0),
        Kind::Reaction | Kind::Instance => rounded(2.0),
    }
}

fn draw_node(sheet: &Sheet, node: &Node, frame: Frame) -> String {
    let (fill, line) = match node.kind {
        Kind::Input => ("#dbeafe", "#3b82f6"),
        Kind::Output => ("#dcfce7", "#16a34a"),
        Kind::Rule => ("#ffffff", "#94a3b8"),
        Kind::State => ("#fef9c3", "#ca8a04"),
        Kind::Timer | Kind::Action => ("#ffedd5", "#ea580c"),
        Kind::Reaction => ("#e2e8f0", "#475569"),
        Kind::Instance => ("#f8fafc", "#334155"),
        Kind::Mode => ("#f5f3ff", FAINT),
    };
    let of_mode = node.mode.map(|mode| MODES[mode % MODES.len()]);
    let (line, weight) = if node.in_loop {
        (LOOP, 2.5)
    } else {
        of_mode.map_or((line, 1.2), |colour| (colour, 1.8))
    };
    let name = node.name.as_ref().map(|name| {
        format!(
            r#" data-{}="{}""#,
            if node.kind == Kind::Instance { "instance" } else { "signal" },
            escape(name)
        )
    });
    let Frame { x, y, width: w, .. } = frame;
    let centred = r#"text-anchor="middle""#;
    let mut out =
        format!(r#"<g transform="translate({x:.1} {y:.1})"{}>"#, name.unwrap_or_default());
    out += &format!(
        r#"{} fill="{fill}" stroke="{line}" stroke-width="{weight}"/>"#,
        shape(node.kind, frame)
    );
    out += &text(
        w / 2.0,
        18.5,
        12.5,
        &format!(r#"{centred} font-weight="bold" fill="{INK}""#),
        &node.title,
    );
    out += &text(w / 2.0, 33.0, 10.0, &format!(r#"{centred} fill="{FAINT}""#), &node.note);
    if let Some((mode, colour)) = node.mode.zip(of_mode).filter(|_| node.kind != Kind::Mode) {
        out += &text(
            2.0,
            -4.0,
            9.5,
            &format!(r#"fill="{colour}""#),
            &format!("in {}", sheet.modes[mode]),
        );
    }
    if node.inputs.len() + node.outputs.len() > 0 {
        out += &format!(r##"<path d="M0 {}h{w:.1}" stroke="#cbd5e1"/>"##, heading(node));
    }
    for (ports, x, anchor) in [(&node.inputs, 7.0, "start"), (&node.outputs, w - 7.0, "end")] {
        for (port, name) in ports.iter().enumerate() {
            let y = level(std::slice::from_ref(node), (0, Some(port))) + 3.5;
            out += &text(x, y, 10.5, &format!(r#"text-anchor="{anchor}" fill="{INK}""#), name);
        }
    }
    out + "</g>\n"
}

fn draw_edge(edge: &Edge, route: &[(f64, f64, f64)]) -> String {
    let (colour, dashes) = match edge.stroke {
        _ if edge.in_loop => (LOOP, "none"),
        Stroke::Level | Stroke::Event => (FAINT, "none"),
        Stroke::Delayed => (DELAY, "6 4"),
        Stroke::Transition => (MODES[0], "2 3"),
    };
    let mut path = format!("M{:.1} {:.1}H{:.1}", route[0].0, route[0].2, route[0].1);
    for (position, pair) in route.windows(2).enumerate() {
        let (_, x0, y0) = pair[0];
        let (x1, end, y1) = pair[1];
        // Where the edge turns back, both stretches end at one side of a column.
        let bulge =
            (14.0 + (y1 - y0).abs() / 8.0).min(36.0) * if position == 0 { 1.0 } else { -1.0 };
        let turn = if x0 == x1 { x0 + bulge } else { (x0 + x1) / 2.0 };
        path += &format!("C{turn:.1} {y0:.1} {turn:.1} {y1:.1} {x1:.1} {y1:.1}H{end:.1}");
    }
    let (start, x, y) = route[route.len() - 1];
    let before = route[route.len() - 2];
    let weight = if edge.in_loop { 2.4 } else { 1.3 };
    let head = if edge.stroke == Stroke::Event { "#ffffff" } else { colour };
    let mut out = format!(
        r#"<path d="{path}" fill="none" stroke="{colour}" stroke-width="{weight}" stroke-dasharray="{dashes}"/>"#
    );
    out += &format!(
        r#"<path d="M{:.1} {y:.1}l-7 -3.5v7z" fill="{head}" stroke="{colour}"/>"#,
        x - 1.0
    );
    if !edge.label.is_empty() {
        let (x, y) = if before.1 == start {
            ((before.0 + before.1) / 2.0, before.2)
        } else {
            ((before.1 + start) / 2.0, (before.2 + y) / 2.0)
        };
        let look = format!(
            r##"text-anchor="middle" fill="{colour}" stroke="#ffffff" stroke-width="3" paint-order="stroke""##
        );
        out += &text(x, y - 4.0, 10.0, &look, &edge.label);
    }
    out + "\n"
}

/// The drawing, with its width and height.
fn draw_sheet(sheet: &Sheet) -> (String, f64, f64) {
    let nodes = &sheet.nodes[..sheet.nodes.len().min(MOST_NODES)];
    let edges: Vec<&Edge> = sheet
        .edges
        .iter()
        .filter(|edge| edge.from.0.max(edge.to.0) < nodes.len())
        .take(MOST_EDGES)
        .collect();
    let wire = |edge: &&Edge| Wire {
        from: (edge.from.0, level(nodes, edge.from)),
        to: (edge.to.0, level(nodes, edge.to)),
        may_return: !edge.stroke.is_instant(),
        label_width: width(&edge.label, 10.0),
    };
    let side = |node: &Node| match node.kind {
        Kind::Input => Side::Left,
        Kind::Output => Side::Right,
        _ => Side::Anywhere,
    };
    let sides: Vec<Side> = nodes.iter().map(side).collect();
    let wires: Vec<Wire> = edges.iter().map(wire).collect();
    let layout = lay_out(nodes.iter().map(frame).collect(), &sides, &wires);
    let mut title = sheet.title.clone();
    if nodes.len() < sheet.nodes.len() || edges.len() < sheet.edges.len() {
        title += &format!(
            ": {} of {} parts and {} of {} edges",
            nodes.len(),
            sheet.nodes.len(),
            edges.len(),
            sheet.edges.len()
        );
    }
    let has_loop = nodes.iter().any(|node| node.in_loop);
    title.extend(has_loop.then_some(" (causality loop in red)"));
    let mut out = text(
        0.0,
        -26.0,
        15.0,
        &format!(r#"font-weight="bold" fill="{}""#, if has_loop { LOOP } else { INK }),
        &title,
    );
    out.extend(edges.iter().zip(&layout.routes).map(|(edge, route)| draw_edge(edge, route)));
    out.extend(nodes.iter().zip(layout.frames).map(|(node, frame)| draw_node(sheet, node, frame)));
    (out, layout.width.max(width(&title, 15.0)), layout.height)
}

pub fn svg(sheets: &[Sheet]) -> String {
    let mut body = String::new();
    let mut widest = 0.0f64;
    let mut y = 0.0;
    for (drawing, width, height) in sheets.iter().map(draw_sheet) {
        body += &format!(
            "<g transform=\"translate({MARGIN} {:.0})\">{drawing}</g>\n",
            y + MARGIN + 10.0
        );
        widest = widest.max(width);
        y += height + MARGIN + 34.0;
    }
    let width = widest + 2.0 * MARGIN;
    let font = "'DejaVu Sans Mono', Menlo, Consolas, monospace";
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width:.0}\" height=\"{y:.0}\" viewBox=\"0 0 {width:.0} {y:.0}\" font-family=\"{font}\">\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\n{body}</svg>\n"
    )
}
