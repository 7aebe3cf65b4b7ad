const byId = (id) => document.getElementById(id);
const whole = (value) => (Math.round(value) + 0).toLocaleString("en-US");
const isNarrow = () => innerWidth < 600;
// Plotly reads tags in its labels, so names are escaped before they reach it.
const label = (text) => String(text).replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function draw(id, traces, xTitle, yTitle, more = {}) {
  const axis = (text, own) => ({ title: { text, standoff: 8 }, automargin: true, fixedrange: isNarrow(), ...own });
  const layout = {
    height: 380,
    margin: { t: 30, r: 10, b: 40, l: 40 },
    font: { family: "system-ui, sans-serif", size: 12 },
    colorway: COLOURS,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
    ...more,
    xaxis: axis(xTitle, more.xaxis),
    yaxis: axis(yTitle, more.yaxis),
  };
  byId(id).style.height = `${layout.height}px`;
  return Plotly.react(id, traces, layout, { responsive: true, displayModeBar: false });
}

function band(x, low, high, colour) {
  return {
    x: [...x, ...[...x].reverse()],
    y: [...high, ...[...low].reverse()],
    mode: "none", fill: "toself", fillcolor: `${colour}33`, hoverinfo: "skip", showlegend: false,
  };
}

function rankedBars(id, rows, key, title) {
  const mean = rows.map((row) => row[key]);
  const gap = (end, sign) => rows.map((row) => sign * (row[key + end] - row[key]));
  const bars = {
    type: "bar", orientation: "h", x: mean, y: rows.map((row) => label(row.label ?? row.scenario)),
    marker: { color: COLOURS[4] },
    error_x: { array: gap("_high", 1), arrayminus: gap("_low", -1), color: "#222", thickness: 1, width: 3 },
  };
  const yaxis = { autorange: "reversed", type: "category", dtick: 1 };
  draw(id, [bars], title, "", { height: 90 + 24 * rows.length, xaxis: { nticks: 4 }, yaxis });
}

function fillRows(id, rows) {
  byId(id).replaceChildren(...rows.map((cells) => {
    const row = document.createElement("tr");
    for (const text of cells) row.insertCell().textContent = text;
    return row;
  }));
}

// A page is narrower on paper, and Plotly does not notice by itself.
const resizeCharts = (width) => document.querySelectorAll(".js-plotly-plot").forEach((chart) => Plotly.relayout(chart, { width }));
addEventListener("beforeprint", () => {
  document.querySelectorAll("details:has(.scroll)").forEach((part) => (part.open = true));
  resizeCharts(660);
});
addEventListener("afterprint", () => resizeCharts(null));
