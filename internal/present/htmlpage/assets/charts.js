// Charts over time.

/**
 * A trace holds a value through each interval, unless it has one for each bound.
 * @typedef {{label: string, values: (number | null)[], colour?: string, dashed?: boolean, filled?: boolean}} Trace
 * @typedef {{title: string, unit: string, decimals: number, traces: Trace[], times?: string[], range?: [number, number], zero?: boolean}} Chart
 */

const palette = ["#1f66c1", "#d9730d", "#1a936f", "#9b4fb5", "#b8312f", "#7a6a13", "#2a9bb5", "#d1549a"];
const grey = "#7d8894", tint = "#1a936f4d";

/** @type {Map<HTMLElement, uPlot[]>} */
const plots = new Map();

/**
 * Adds charts to an element, and lets go of those that it had before.
 * @type {(view: View, parent: HTMLElement, charts: Chart[]) => void}
 */
function addCharts(view, parent, charts) {
  plots.get(parent)?.forEach((plot) => plot.destroy());
  const shown = charts.filter((chart) => chart.traces.length > 0 && view.times.length > 0);
  const figures = shown.map((chart) => html("figure", {}, html("figcaption", {}, chart.title)));
  parent.append(html("div", { class: "charts" }, ...figures));
  plots.set(parent, shown.map((chart, i) => plot(view, chart, figures[i])));
}

/** @type {(view: View, chart: Chart, figure: HTMLElement) => uPlot} */
function plot(view, chart, figure) {
  const seconds = (chart.times ?? view.times).map((time) => Date.parse(time) / 1000);
  /** @type {(second: number, style: string) => string} */
  const at = (second, style) => localTime(view, 1000 * second, style);
  const font = "12px system-ui, sans-serif";
  const axis = { stroke: "#5c6773", font, labelFont: font, labelSize: 18, grid: { stroke: "#eceff2", width: 1 }, ticks: { show: false } };
  /** @type {uPlot.Series[]} */
  const series = chart.traces.map((trace, i) => ({
    label: shorten(trace.label, 30), stroke: trace.colour ?? palette[i % palette.length], width: trace.filled ? 0 : seconds.length > 200 ? 1 : 2,
    fill: trace.filled ? trace.colour : undefined, fillTo: 0,
    dash: trace.dashed ? [5, 4] : undefined, points: { show: false },
    paths: trace.values.length < seconds.length ? uPlot.paths.stepped?.({ align: 1 }) : undefined,
    value: (_, v) => (v === null ? "" : `${number(v, chart.decimals)} ${chart.unit}`),
  }));
  /** @type {uPlot.Options} */
  const options = {
    width: figure.clientWidth, height: 190,
    tzDate: (second) => uPlot.tzDate(new Date(1000 * second), view.timezone),
    legend: { markers: { width: 2, stroke: (_, i) => chart.traces[i - 1]?.colour ?? palette[(i - 1) % palette.length], dash: (_, i) => (chart.traces[i - 1]?.dashed ? "dashed" : "solid") } },
    cursor: { y: false },
    hooks: {
      drawClear: view.health ? [(u) => {
        const [from, to] = seconds.slice(view.present, view.present + 2).map((second) => u.valToPos(second, "x", true));
        u.ctx.save();
        u.ctx.fillStyle = "#fdf0c8";
        u.ctx.fillRect(from, u.bbox.top, to - from, u.bbox.height);
        u.ctx.restore();
      }] : [],
    },
    scales: {
      y: { range: chart.range ?? ((_, low, high) => uPlot.rangeNum(chart.zero ? Math.min(low, 0) : low, chart.zero ? Math.max(high, 0) : high, 0.1, true)) },
    },
    axes: [
      {
        ...axis, label: `Time in ${view.timezone}`, size: 24, space: 62,
        values: (_, ticks) => ticks.map((second) => at(second, at(second, "clock") === "00:00" ? "day" : "clock")),
      },
      {
        ...axis, label: chart.unit, size: 50, space: 22,
        values: (_, ticks, __, ___, step) => ticks.map((v) => number(v, Math.min(step.toFixed(8).replace(/0*$/, "").split(".")[1].length, 6))),
      },
    ],
    series: [{ label: "", value: (_, second) => (second === null ? "" : at(second, "moment")) }, ...series],
  };
  const columns = chart.traces.map(({ values }) => (values.length < seconds.length ? [...values, values[values.length - 1]] : values));
  return new uPlot(options, [seconds, ...columns], figure);
}
