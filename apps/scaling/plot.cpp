#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "apps/scaling/runs.hpp"
#include "base/text.hpp"

namespace eulerbsp::cli {
namespace {

constexpr std::array<std::string_view, 6> kColours{"#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"};
constexpr double kWidth = 380;
constexpr double kHeight = 240;

using Points = std::vector<std::array<double, 2>>;

/// One chart of the two-by-two sheet. Its x axis is the base-2 logarithm of a count.
class Panel {
 public:
  Panel(std::string& svg, int place, std::string_view title, std::string_view x_name, double most_x, double most_y)
      : svg_(svg),
        left_(70 + 480 * (place % 2)),
        top_(place < 2 ? 80 : 420),
        span_x_(std::log2(std::max(most_x, 2.0))) {
    const double power = std::pow(10.0, std::floor(std::log10(most_y / 4)));
    const double step = power * (most_y / power <= 5 ? 1 : (most_y / power <= 12 ? 2 : 5));
    const int steps = static_cast<int>(std::ceil(most_y / step));
    most_y_ = steps * step;
    label(left_, top_ - 14, "start", fmt::format("<tspan font-weight=\"bold\" font-size=\"14\">{}</tspan>", title));
    label(left_ + kWidth / 2, top_ + kHeight + 36, "middle", x_name);
    for (int i = 0; i <= steps; ++i) {
      svg_ += fmt::format("<path d=\"M{} {:.1f}h{}\" stroke=\"#ddd\"/>\n", left_, y(i * step), kWidth);
      label(left_ - 6, y(i * step) + 4, "end", fmt::format("{:g}", i * step));
    }
    for (int i = 0; i <= span_x_; ++i)
      label(x(std::exp2(i)), top_ + kHeight + 17, "middle", fmt::format("{:g}", std::exp2(i)));
  }

  void line(const Points& points, std::string_view name, std::string_view colour, bool measured) {
    std::string path;
    for (const auto& [count, value] : points) {
      path += fmt::format("{}{:.1f} {:.1f}", path.empty() ? 'M' : 'L', x(count), y(value));
      if (measured)
        svg_ +=
            fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"3.5\" fill=\"{}\"/>\n", x(count), y(value), colour);
    }
    svg_ += fmt::format("<path d=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"2\"{}/>\n", path, colour,
                        measured ? "" : " stroke-dasharray=\"5 4\"");
    legend(name, colour);
  }

  void bar(double count, double from, double to, std::string_view colour) {
    svg_ += fmt::format("<rect x=\"{:.1f}\" y=\"{:.1f}\" width=\"20\" height=\"{:.1f}\" fill=\"{}\"/>\n", x(count) - 10,
                        y(to), y(from) - y(to), colour);
  }

  void legend(std::string_view name, std::string_view colour) {
    svg_ += fmt::format("<rect x=\"{}\" y=\"{}\" width=\"10\" height=\"10\" fill=\"{}\"/>\n", left_ + legend_x_,
                        top_ + kHeight + 46, colour);
    label(left_ + legend_x_ + 14, top_ + kHeight + 55, "start", name);
    legend_x_ += 28 + 6.5 * static_cast<double>(name.size());
  }

 private:
  [[nodiscard]] double x(double count) const { return left_ + 20 + (kWidth - 40) * std::log2(count) / span_x_; }
  [[nodiscard]] double y(double value) const { return top_ + kHeight * (1 - value / most_y_); }
  void label(double at_x, double at_y, std::string_view anchor, std::string_view markup) {
    svg_ += fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" text-anchor=\"{}\">{}</text>\n", at_x, at_y, anchor, markup);
  }

  std::string& svg_;
  double left_;
  double top_;
  double span_x_;
  double most_y_ = 1;
  double legend_x_ = 0;
};

void plot_gains(std::string& svg, const Experiment& experiment, bool per_worker) {
  std::vector<std::pair<std::string, std::vector<Run>>> all;
  for (const unsigned copies : experiment.strong_sizes())
    all.emplace_back(fmt::format("strong, x{}", copies), experiment.series(false, copies));
  if (std::vector<Run> weak = experiment.series(true); !weak.empty()) all.emplace_back("weak", std::move(weak));
  std::vector<Points> lines;
  double most_x = 1;
  double most_y = 1;
  for (const auto& [name, runs] : all) {
    Points& points = lines.emplace_back();
    for (const Run& run : runs) {
      points.push_back({static_cast<double>(run.workers), speedup(run, runs[0]) / (per_worker ? run.workers : 1)});
      most_x = std::max(most_x, points.back()[0]);
      most_y = std::max({most_y, points.back()[1], per_worker ? 1 : most_x});
    }
  }
  Panel panel(svg, per_worker ? 1 : 0, per_worker ? "Efficiency, measured" : "Speed-up, measured",
              experiment.worker_name, most_x, most_y);
  Points ideal;
  for (const auto& point : lines[0]) ideal.push_back({point[0], per_worker ? 1 : point[0]});
  panel.line(ideal, "ideal", "#999", false);
  for (std::size_t i = 0; i < all.size(); ++i) panel.line(lines[i], all[i].first, kColours[i % kColours.size()], true);
}

void plot_stages(std::string& svg, const Experiment& experiment) {
  const std::vector<Run> runs = experiment.series(false, experiment.strong_sizes().back());
  Panel panel(svg, 2, fmt::format("Time by stage in seconds, {} triangles", runs[0].triangles), experiment.worker_name,
              runs.back().workers, std::ranges::max(runs, {}, &Run::total).total);
  for (const Run& run : runs) {
    double below = 0;
    for (std::size_t stage = 0; stage < kStages.size(); below += run.stages[stage++])
      panel.bar(run.workers, below, below + run.stages[stage], kColours[stage]);
  }
  for (std::size_t stage = 0; stage < kStages.size(); ++stage) panel.legend(kStages[stage], kColours[stage]);
}

void plot_prediction(std::string& svg, const Prediction& prediction, std::string_view worker_name) {
  const Points& points = prediction.speedups;
  const double most = std::ranges::max(points, {}, [](const auto& point) { return point[1]; })[1];
  Panel(svg, 3, "Speed-up: a prediction, not measured", worker_name, points.back()[0], most)
      .line(points, "predicted from " + prediction.basis, kColours[1], false);
}

}  // namespace

std::string to_svg(const Experiment& experiment, const std::optional<Prediction>& prediction, std::string_view title) {
  std::string svg = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"980\" height=\"740\" viewBox=\"0 0 980 740\" "
      "font-family=\"sans-serif\" font-size=\"12\">\n"
      "<rect width=\"980\" height=\"740\" fill=\"white\"/>\n<text x=\"70\" y=\"32\" font-size=\"18\">Scaling of "
      "{}</text>\n",
      escaped(title));
  plot_gains(svg, experiment, false);
  plot_gains(svg, experiment, true);
  plot_stages(svg, experiment);
  if (prediction) plot_prediction(svg, *prediction, experiment.worker_name == "ranks" ? "ranks" : "cores");
  return svg + "</svg>\n";
}

}  // namespace eulerbsp::cli
