// The branching rules of branch and cut. Each returns the literal whose side is searched first.
#pragma once

#include "relax/binary/incumbent.hpp"
#include "relax/binary/linear_bound.hpp"
#include "relax/binary/pseudocosts.hpp"

namespace matchbound::binary {

class Branching {
 public:
  // A value of the LP that is this near to an integer counts as that integer.
  static constexpr double kWhole = 1e-6;

  // The edges whose ids are `first_deferred` or more are branched on last.
  Branching(const BinaryProgram& program, const Trail& trail, LinearBound& lp, const Incumbent& incumbent,
            Index first_deferred, std::uint64_t seed)
      : program_(program), trail_(trail), lp_(lp), incumbent_(incumbent), random_(seed) {
    const auto is_early = [&](Index edge) { return program.subproblem->edges[edge].id < first_deferred; };
    first_deferred_ = static_cast<Index>(std::ranges::count_if(program.edge_of, is_early));
  }

  // The table is by the variables' keys, and must last for as long as the rules are used.
  void use_pseudocosts(std::span<Pseudocosts::Entry> table) { pseudocosts_ = {table, kLeastDistance}; }

  // Records that a branch has raised the bound of its node by `gain`.
  void record(Index variable, bool is_up, double fraction, double gain, double bound) {
    if ((is_up ? 1 - fraction : fraction) < kWhole) return;
    pseudocosts_.record(program_.key_of[variable], is_up, fraction, gain, incumbent_.gap(bound));
  }

  // Drops the deferred variables from the fractional ones. If some of the rest stand for pools, only those stay.
  void keep_preferred(std::vector<Index>& candidates) const {
    std::erase_if(candidates, [&](Index variable) { return variable >= first_deferred_; });
    const auto is_pair = [&](Index variable) { return !program_.is_pooling[variable]; };
    if (!std::ranges::all_of(candidates, is_pair)) std::erase_if(candidates, is_pair);
  }

  // For a node without candidates: the most fractional of the free variables. Deferred ones come last and in order,
  // since each follows from those before it.
  Literal any_free() const {
    const auto fractionality = [&](Index one) { return std::pair(-std::abs(lp_.value(one) - 0.5), lp_.value(one)); };
    Index best = kNone;
    for (Index variable = 0; variable < program_.variables(); ++variable) {
      if (variable >= first_deferred_ && best != kNone) break;
      if (!trail_.is_free(variable)) continue;
      if (best == kNone || fractionality(variable) > fractionality(best)) best = variable;
    }
    return side_of(best, lp_.value(best) >= 0.5);
  }

  // For a dive: takes the candidate that the LP likes best, with some noise.
  Literal likeliest(std::span<const Index> candidates) {
    Index best = kNone;
    double best_score = -1;
    for (const Index variable : candidates) {
      const double score = lp_.value(variable) + 0.2 * noise();
      if (score <= best_score) continue;
      best_score = score;
      best = variable;
    }
    return is_one(best);
  }

  // Reliability branching (Achterberg, Koch and Martin, "Branching rules revisited", 2005): pseudocosts, and short
  // probes where those have been seen too seldom.
  Literal most_promising(std::span<const Index> candidates, Poll& poll) {
    DualSimplex& simplex = lp_.simplex();
    const double bound = simplex.objective() * lp_.unit() + static_cast<double>(program_.offset);
    least_gain_ = 1e-3 * std::min(std::max(incumbent_.gap(bound), 1.0), lp_.unit());
    rank(candidates);
    poll.spend(40 * count_of(ranked_));
    Index best = ranked_[0].second;
    double best_score = -1;
    int since_best = 0;
    int probes = 0;
    for (auto [score, variable] : ranked_) {
      if (since_best >= kLookahead || probes >= kMaxProbes) break;
      if (is_worth_probing(variable)) {
        const double x = lp_.value(variable);
        const double down = probe(variable, false, x, bound, poll);
        const double up = probe(variable, true, x, bound, poll);
        // The side that seems closed comes first: once it is, the other stands for the node, and the tree has not
        // grown.
        if (std::max(down, up) == HUGE_VAL) return side_of(variable, down != HUGE_VAL);
        score = product_score(down, up) * balance(x);
        ++probes;
      }
      ++since_best;
      if (score > best_score) {
        best_score = score;
        best = variable;
        since_best = 0;
      }
    }
    return side_of(best, lp_.value(best) >= 0.3);
  }

  // The scores and variables of the last call of `most_promising`, by pseudocosts alone and with the best first.
  const std::vector<std::pair<double, Index>>& ranked() const { return ranked_; }

 private:
  static constexpr int kReliable = 3, kLookahead = 4, kMaxProbes = 10, kProbeIterations = 25;
  static constexpr double kLeastDistance = 0.05;

  static double balance(double x) { return std::sqrt(0.1 + std::min(x, 1 - x)); }
  double product_score(double down, double up) const { return (down + least_gain_) * (up + least_gain_); }
  double noise() { return random_.below(1024) / 1024.0; }

  // A variable that has never been tried is guessed to matter as much as it is in rows.
  void rank(std::span<const Index> candidates) {
    double usual_reach = 1;
    for (const Index variable : candidates) usual_reach += lp_.reach(variable) / static_cast<double>(candidates.size());
    ranked_.clear();
    for (const Index variable : candidates) {
      const Index key = program_.key_of[variable];
      const auto rate = [&](bool is_up) {
        if (pseudocosts_.count(key, is_up)) return pseudocosts_.mean(key, is_up);
        return pseudocosts_.overall_mean(is_up, least_gain_) * (1 + lp_.reach(variable)) / usual_reach;
      };
      const double x = lp_.value(variable);
      const double score = product_score(rate(false) * x, rate(true) * (1 - x));
      ranked_.push_back({score * (1 + 0.01 * noise()) * balance(x), variable});
    }
    std::ranges::sort(ranked_, std::greater());
  }

  // Probes may take about half of all iterations.
  bool is_worth_probing(Index variable) const {
    const Index key = program_.key_of[variable];
    const bool is_reliable = std::min(pseudocosts_.count(key, false), pseudocosts_.count(key, true)) >= kReliable;
    return !is_reliable && 2 * probe_iterations_ < lp_.simplex().iterations() + 500 && lp_.is_optimal();
  }

  // Returns and records what a few iterations gain on one side. That is infinite if the side seems closed.
  double probe(Index variable, bool is_up, double fraction, double bound, Poll& poll) {
    DualSimplex& simplex = lp_.simplex();
    const std::int64_t before = simplex.iterations();
    const double cutoff = lp_.in_simplex_units(incumbent_.cutoff() + 0.01);
    const double gain = lp_.unit() * simplex.probe(variable, is_up, cutoff, kProbeIterations, poll);
    probe_iterations_ += simplex.iterations() - before;
    record(variable, is_up, fraction, gain, bound);
    return gain;
  }

  const BinaryProgram& program_;
  const Trail& trail_;
  LinearBound& lp_;
  const Incumbent& incumbent_;
  Random random_;
  Index first_deferred_;  // The variables from here on are deferred.
  Pseudocosts pseudocosts_{{}, kLeastDistance};
  std::vector<std::pair<double, Index>> ranked_;
  double least_gain_ = 0;  // It keeps a gain of 0 on one side from hiding the other side's.
  std::int64_t probe_iterations_ = 0;
};

}  // namespace matchbound::binary
