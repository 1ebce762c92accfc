// Chooses the edges to branch on from a fractional solution: heavy ones that are split evenly, of items whose branches
// have gained much before.
#pragma once

#include <cmath>

#include "relax/binary/pseudocosts.hpp"
#include "relax/generalized/subproblem.hpp"

namespace matchbound::generalized {

class EdgeBranching {
 public:
  // Both are by edge id, and items are numbered from 0 in the order of their edges.
  EdgeBranching(std::vector<Index> item, std::vector<double> weight)
      : item_(std::move(item)),
        weight_(std::move(weight)),
        table_(item_.empty() ? 1 : item_.back() + 2),
        pseudocosts_(table_, kLeastDistance) {}
  EdgeBranching(const EdgeBranching&) = delete;

  // Records that taking or refusing an edge that had this fraction has raised the bound by `gain`.
  void record(Index id, bool is_taken, double fraction, double gain) {
    pseudocosts_.record(item_[id], is_taken, fraction, gain, HUGE_VAL);
  }

  // Returns the ids and fractions of up to `most` edges, the most promising first. There is one even if none is split.
  std::vector<std::pair<Index, double>> best(const Subproblem& subproblem, std::span<const double> fraction,
                                             Index most) const {
    const auto split = [&](Index edge) { return std::min(fraction[edge], 1 - fraction[edge]); };
    std::vector<std::pair<double, Index>> ranked;  // the negated score, so that ties go to the first edge
    ranked.reserve(fraction.size());
    for (Index edge = 0; edge < count_of(fraction); ++edge) {
      const double weight = weight_[subproblem.edges[edge].id] + 1e-3;
      ranked.emplace_back(-(split(edge) * weight + 1e-9 * fraction[edge]), edge);
    }
    keep_first(ranked, kCompared);
    for (auto& [score, edge] : ranked) score *= merit(item_[subproblem.edges[edge].id]);
    keep_first(ranked, kListed);
    std::vector<std::pair<Index, double>> found;
    const auto add = [&](Index edge) { found.emplace_back(subproblem.edges[edge].id, fraction[edge]); };
    for (const auto& entry : ranked) {
      if (split(entry.second) > kLeastSplit && count_of(found) < most) add(entry.second);
    }
    if (found.empty() && !ranked.empty()) add(ranked.front().second);
    return found;
  }

 private:
  static constexpr Index kCompared = 30, kListed = 10;
  static constexpr double kLeastDistance = 0.1, kLeastSplit = 0.02;

  static void keep_first(std::vector<std::pair<double, Index>>& ranked, Index count) {
    const auto end = ranked.begin() + std::min(count, count_of(ranked));
    std::partial_sort(ranked.begin(), end, ranked.end());
    ranked.erase(end, ranked.end());
  }

  // Returns 1 for an item whose branches gain as much as those of the average.
  double merit(Index item) const {
    double product = 1;
    for (const bool is_up : {false, true}) {
      const double usual = pseudocosts_.overall_mean(is_up, 1e-9);
      product *= pseudocosts_.mean(item, is_up, usual) / usual;
    }
    return product * product;
  }

  std::vector<Index> item_;
  std::vector<double> weight_;
  std::vector<binary::Pseudocosts::Entry> table_;
  binary::Pseudocosts pseudocosts_;
};

}  // namespace matchbound::generalized
