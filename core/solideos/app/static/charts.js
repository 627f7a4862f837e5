// Draws the panels that matplotlib draws elsewhere, with Plotly.
import { element, hasChanged } from "./dom.js";
import { render } from "./store.js";

// Plotly reads tags in labels, and a file's text must stay text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "triangle-down"];
const NARROW = 600; // pixels; in a narrower window a long legend would cover the curves
const BELOW_THE_PLOT = { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom", font: { size: 10 } };
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] };

let isRequested = false;

/** Plotly is large, so it is loaded for the first chart. The page is then drawn again. */
function loadPlotly() {
  if (isRequested) return;
  isRequested = true;
  document.head.append(element("script", { src: `${document.documentElement.dataset.root}/plotly.js`, onload: render }));
}

/** The colours of the current theme, which the style sheet defines. */
function theme() {
  const style = getComputedStyle(document.documentElement);
  const [ink, soft, paper, curves] = ["ink", "soft", "paper", "curves"].map((name) => style.getPropertyValue(`--${name}`).trim());
  return { ink, soft, paper, curves: curves.split(/\s+/) };
}

function traces(series, { soft, curves }) {
  const color = series.style === "excluded" ? soft : curves[series.colour % curves.length];
  const common = { x: series.x, y: series.y, name: plain(series.label), showlegend: Boolean(series.label) };
  if (series.style === "line") {
    const line = { ...common, mode: "lines", hoverinfo: "skip", line: { color, width: 1.6, dash: series.dash ? "dash" : "solid" } };
    return series.y_error?.every((each) => each !== null) ? [band(series, color), line] : [line];
  }
  const bars = (array) => ({ array: array ?? [], visible: Boolean(array), color, thickness: 1, width: 0 });
  const symbol = series.style === "excluded" ? "x" : SYMBOLS[series.colour % SYMBOLS.length];
  return [{
    ...common,
    mode: "markers",
    marker: { color, symbol, size: 8 },
    error_x: bars(series.x_error),
    error_y: bars(series.y_error),
    customdata: series.rows?.map((row) => [series.dataset + 1, row]),
    hovertemplate: `${series.rows ? "row %{customdata[1]}: " : ""}%{x:.5g}, %{y:.6g}<extra></extra>`,
  }];
}

function band({ x, y, y_error }, color) {
  const edge = (sign) => y.map((value, index) => value + sign * y_error[index]);
  const outline = { x: [...x, ...x.toReversed()], y: [...edge(1), ...edge(-1).reverse()] };
  return { ...outline, mode: "none", fill: "toself", fillcolor: `${color}30`, hoverinfo: "skip", showlegend: false };
}

function axis(title, more) {
  const frame = { showline: true, mirror: "all", linecolor: theme().soft, ticks: "inside", showgrid: false };
  return { title: { text: plain(title), standoff: 6 }, zeroline: false, automargin: true, ...frame, ...more };
}

/** A panel with its residuals below it is one chart. `onRow` receives the dataset and row of a clicked point. */
export function draw(node, panels, onRow) {
  if (panels && !globalThis.Plotly) return loadPlotly();
  const colours = theme();
  if (!hasChanged(node, [panels, colours.paper, innerWidth < NARROW])) return;
  [...node.children].forEach((each) => Plotly.purge(each));
  node.replaceChildren();
  const charts = (panels ?? []).flatMap((panel, index) => {
    const below = panels[index + 1]?.is_residual ? panels[index + 1] : null;
    const chart = element("div", { className: below ? "tall" : "", role: "img", ariaLabel: `${panel.y_label} against ${panel.x_label}` });
    return panel.is_residual ? [] : [{ panel, below, chart: node.appendChild(chart) }];
  });
  for (const { panel, below, chart } of charts) {
    const of = (each) => each.series.flatMap((series) => traces(series, colours));
    const data = [...of(panel), ...(below ? of(below).map((trace) => ({ ...trace, yaxis: "y2" })) : [])];
    const layout = {
      margin: { l: 10, r: 10, t: 26, b: 10 },
      font: { family: "system-ui, sans-serif", size: 12, color: colours.ink },
      paper_bgcolor: colours.paper,
      plot_bgcolor: colours.paper,
      title: { text: plain(panel.title), font: { size: 12 } },
      legend: innerWidth < NARROW ? BELOW_THE_PLOT : { x: 0.99, y: 0.99, xanchor: "right", bgcolor: `${colours.paper}c0` },
      hovermode: "closest",
      xaxis: axis(panel.x_label, below && { anchor: "y2" }),
      yaxis: axis(panel.y_label, below && { domain: [0.38, 1] }),
      ...(below && { yaxis2: axis(below.y_label, { domain: [0, 0.34], zeroline: true, zerolinecolor: colours.soft }) }),
    };
    Plotly.newPlot(chart, data, layout, CONFIG);
    chart.on("plotly_click", ({ points: [point] }) => point.customdata && onRow?.(point.customdata));
  }
}
