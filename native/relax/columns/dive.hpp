// A heuristic on the LP over the bins' sets: it gives a whole bin the set that the LP likes best, solves the LP again
// with new columns, and so on (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, "Primal heuristics for branch and price",
// 2019). When the LP rises above the allowance, it goes back a random way and chooses afresh. It proves nothing.
#pragma once

#include "relax/columns/branch_and_price.hpp"

namespace matchbound::columns {

class Dive {
 public:
  // Starts with the root's basis and every known set of a search that has its root bound, and that must outlive it.
  Dive(const BranchAndPrice& search, std::uint64_t seed, Poll& poll)
      : program_(search.program()),
        parts_(search.parts()),
        trail_(program_),
        bound_(search.bound(), trail_, seed),
        random_(seed) {
    trail_.propagate();
    bound_.restore(bound_.own_copy(search.root()), poll);
    poll.spend(20 * program_.variables() + 100 * bound_.known_sets());
  }
  Dive(const Dive&) = delete;

  SetBound& bound() { return bound_; }
  const binary::BinaryProgram& program() const { return program_; }
  // How many times it has had to go back.
  std::int64_t failures() const { return failures_; }

  // Dives on for so much work, and returns the edges of a solution whose free items cost `allowance` or less as soon as
  // it has one.
  std::vector<Index> run(Wide allowance, std::int64_t work, Poll& poll) {
    const double enough = rounded_up(allowance) + kWhole;
    while (poll.spent() < work) {
      poll.spend(trail_.take_steps() + 100);
      if (!rounds_++) bound_.begin(kHuge, Effort::kDive, poll);
      const bool can_rise = bound_.bound() <= enough && bound_.advance(enough, poll);
      if (can_rise && !is_near_enough(enough)) continue;
      rounds_ = 0;
      if (bound_.objective() <= enough) {
        std::vector<Index> taken = whole_solution(*program_.subproblem, parts_, bound_.master());
        if (const std::optional<Wide> cost = program_.cost_of(taken); cost && *cost <= allowance) return taken;
        if (fix_sets()) continue;
      }
      go_back(poll);
    }
    return {};
  }

 private:
  static constexpr Index kEnoughRounds = 3, kSplitPerFixed = 35;
  // Shares of what the LP may still rise by, and of a set's value.
  static constexpr double kUnconverged = 0.02, kNoise = 0.15;

  struct Level {
    Index trail_length;
    SetBound::Snapshot snapshot;
  };

  // Returns whether the LP is good enough to choose by.
  bool is_near_enough(double enough) const {
    const double objective = bound_.objective();
    return objective <= enough &&
           (rounds_ >= kEnoughRounds || objective - bound_.bound() <= kUnconverged * (enough - objective));
  }

  // Fixes the sets that the LP takes whole, and then a few of those that it splits. Returns whether that has fixed any
  // and broken no row.
  bool fix_sets() {
    const Master& master = bound_.master();
    std::vector<std::pair<double, Index>> ranked;
    for (Index place = 0; place < count_of(parts_.rows); ++place) {
      const Column& column = *master.basic(place);
      const double value = master.value(place),
                   noise = levels_.empty() && !failures_ ? 0 : kNoise * random_.below(1024) / 1024;
      if (column.kind >= 0 && column.is_allowed && value > kWhole)
        ranked.push_back({value > 1 - kWhole ? 2 : value * (1 + noise), place});
    }
    std::ranges::sort(ranked, std::greater{});
    const Index length = trail_.size();
    levels_.push_back({length, bound_.snapshot()});
    const auto is_split = [](const auto& one) { return one.first < 2; };
    Index wanted = 1 + static_cast<Index>(std::ranges::count_if(ranked, is_split) / kSplitPerFixed);
    for (const auto& [rank, place] : ranked) {
      const Index before = trail_.size();
      const auto copies = std::clamp<double>(std::floor(master.value(place) + kWhole), 1, parts_.shared.size() + 1.0);
      for (Index copy = 0; copy < copies && fix(*master.basic(place)); ++copy) continue;
      if (rank < 2 && trail_.size() > before && --wanted <= 0) break;
    }
    return trail_.size() > length;
  }

  // Gives the set to a bin that has some choice left. Returns false, and changes nothing, if that breaks a row or
  // places no item.
  bool fix(const Column& column) {
    const Index orbit = bound_.orbit_of(column), length = trail_.size();
    if (orbit == kNone) return false;
    const BinKind& kind = parts_.kinds[column.kind];
    const auto is_free = [&](Index edge) { return bound_.fixing_of(edge) == Fixing::kFree; };
    const std::vector<Index>& bins = bound_.orbits()[orbit].bins;
    const auto bin = std::ranges::find_if(bins, [&](Index at) { return std::ranges::any_of(kind.edges[at], is_free); });
    const auto is_shared = [&](Index piece) { return kind.pieces[piece].item_row != kNone; };
    if (bin == bins.end() || std::ranges::none_of(column.pieces, is_shared)) return false;
    const std::vector<Index>& edges = kind.edges[*bin];
    bool holds = true;
    std::vector<Index> taken;
    for (Index at = 0; at < count_of(column.pieces) && holds; ++at) {
      taken.push_back(stand_in(edges[column.pieces[at]], taken));
      if (is_free(taken.back())) trail_.assign(program_.literal_of[taken.back()]);
      holds = bound_.fixing_of(taken.back()) == Fixing::kIn && trail_.propagate() == kNone;
    }
    for (Index at = 0; at < count_of(edges) && holds; ++at) {
      if (is_free(edges[at])) trail_.assign(binary::negated(program_.literal_of[edges[at]]));
    }
    if (holds && trail_.propagate() == kNone) return true;
    trail_.shrink(length);
    return false;
  }

  // Returns the edge, or if that is gone or already `taken`, the same edge of an interchangeable item.
  Index stand_in(Index edge, const std::vector<Index>& taken) const {
    const Subproblem& subproblem = *program_.subproblem;
    const Index item = subproblem.item_of(edge);
    Index twin = item;
    do {
      const Index same = edge + subproblem.first_edge[twin] - subproblem.first_edge[item];
      if (bound_.fixing_of(same) != Fixing::kOut && std::ranges::find(taken, same) == taken.end()) return same;
    } while ((twin = parts_.next_twin[twin]) != item);
    return edge;
  }

  void go_back(Poll& poll) {
    ++failures_;
    if (levels_.empty()) return;
    const Index kept = random_.below(count_of(levels_));
    trail_.shrink(levels_[kept].trail_length);
    bound_.restore(levels_[kept].snapshot, poll);
    levels_.resize(kept);
  }

  const binary::BinaryProgram& program_;
  const Decomposition& parts_;
  binary::Trail trail_;
  SetBound bound_;
  Random random_;
  std::vector<Level> levels_;
  Index rounds_ = 0;  // of pricing, since the last sets were fixed
  std::int64_t failures_ = 0;
};

}  // namespace matchbound::columns
