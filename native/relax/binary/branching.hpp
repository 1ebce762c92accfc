// The branching rules of branch and cut. They branch on a variable, or on one of the counts of counts.hpp.
#pragma once

#include "relax/binary/incumbent.hpp"
#include "relax/binary/linear_bound.hpp"
#include "relax/binary/pseudocosts.hpp"

namespace matchbound::binary {

// One side keeps the variable or the count at `floor` or less, and the other keeps it above.
struct Subject {
  Index id;
  bool is_count = false;
  Index floor = 0;
};

struct Branch {
  Subject subject;
  double fraction;     // by which the LP is above the floor
  bool is_up = false;  // the side that is searched first
};

// The edges whose ids are `first_deferred` or more are branched on last, and those from `first_preferred` up to there
// first.
struct BranchingOrder {
  Index first_preferred, first_deferred;
};

class Branching {
 public:
  // A value of the LP that is this near to an integer counts as that integer.
  static constexpr double kWhole = 1e-6;

  Branching(const BinaryProgram& program, const Trail& trail, const Counts& counts, LinearBound& lp,
            const Incumbent& incumbent, BranchingOrder order, std::uint64_t seed)
      : program_(program), trail_(trail), counts_(counts), lp_(lp), incumbent_(incumbent), random_(seed) {
    const auto variables_before = [&](Index id) {
      const auto is_early = [&](Index edge) { return program.subproblem->edges[edge].id < id; };
      return static_cast<Index>(std::ranges::count_if(program.edge_of, is_early));
    };
    first_preferred_ = variables_before(order.first_preferred);
    first_deferred_ = variables_before(order.first_deferred);
  }

  // The table is by the variables' keys, and must last for as long as the rules are used.
  void use_pseudocosts(std::span<Pseudocosts::Entry> table) {
    pseudocosts_ = {table, kLeastDistance};
    keys_ = count_of(table) - 1;
  }

  // Records that a branch has raised the bound of its node by `gain`.
  void record(Subject subject, bool is_up, double fraction, double gain, double bound) {
    if ((is_up ? 1 - fraction : fraction) < kWhole) return;
    pseudocosts_.record(key_of(subject), is_up, fraction, gain, incumbent_.gap(bound));
  }

  // Drops the deferred variables from the fractional ones. If some of the rest are preferred or stand for pools, only
  // those stay.
  void keep_preferred(std::vector<Index>& candidates) const {
    std::erase_if(candidates, [&](Index variable) { return variable >= first_deferred_; });
    const auto is_pair = [&](Index variable) { return variable < first_preferred_ && !program_.is_pooling[variable]; };
    if (!std::ranges::all_of(candidates, is_pair)) std::erase_if(candidates, is_pair);
  }

  // For a node without candidates: the most fractional of the free variables. Deferred ones come last and in order,
  // since each follows from those before it.
  Branch any_free() const {
    const auto fractionality = [&](Index one) { return std::pair(-std::abs(lp_.value(one) - 0.5), lp_.value(one)); };
    Index best = kNone;
    for (Index variable = 0; variable < program_.variables(); ++variable) {
      if (variable >= first_deferred_ && best != kNone) break;
      if (!trail_.is_free(variable)) continue;
      if (best == kNone || fractionality(variable) > fractionality(best)) best = variable;
    }
    return {{best}, lp_.value(best), lp_.value(best) >= 0.5};
  }

  // Returns what to branch on for these fractional variables. With `may_count` their counts stand for them, unless all
  // of those are whole.
  std::vector<Branch> candidates(std::span<const Index> fractional, bool may_count) const {
    std::vector<Branch> found;
    std::vector<Index> counts;
    for (const Index variable : fractional) {
      if (const Index count = may_count ? counts_.of(variable) : kNone; count != kNone) {
        counts.push_back(count);
      } else {
        found.push_back({{variable}, lp_.value(variable)});
      }
    }
    std::ranges::sort(counts);
    counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
    for (const Index count : counts) {
      const double value = lp_.value_of_count(count), floor = std::floor(value);
      if (std::abs(value - floor - 0.5) < 0.5 - kWholeCount && lp_.can_split(count, static_cast<Index>(floor))) {
        found.push_back({{count, true, static_cast<Index>(floor)}, value - floor});
      }
    }
    return found.empty() && may_count ? candidates(fractional, false) : found;
  }

  // For a dive: rounds up the candidate that the LP likes best, with some noise.
  Branch likeliest(std::span<const Branch> candidates) {
    Branch best{};
    double best_score = -1;
    for (const Branch& candidate : candidates) {
      const double score = candidate.fraction + 0.2 * noise();
      if (score <= best_score) continue;
      best_score = score;
      best = candidate;
    }
    return {best.subject, best.fraction, true};
  }

  // Reliability branching (Achterberg, Koch and Martin, "Branching rules revisited", 2005): pseudocosts, and short
  // probes where those have been seen too seldom.
  Branch most_promising(std::span<const Branch> candidates, Poll& poll) {
    const double bound = lp_.simplex().objective() * lp_.unit() + static_cast<double>(program_.offset);
    least_gain_ = 1e-3 * std::min(std::max(incumbent_.gap(bound), 1.0), lp_.unit());
    rank(candidates);
    poll.spend(40 * count_of(ranked_));
    for (const auto& [score, one] : std::span(ranked_).first(std::min<std::size_t>(ranked_.size(), kMaxProbes))) {
      if (one.subject.is_count && is_worth_probing(one.subject)) lp_.activate_count(one.subject.id);
    }
    Branch best = ranked_[0].second;
    double best_score = -1;
    int since_best = 0;
    int probes = 0;
    for (auto [score, candidate] : ranked_) {
      if (since_best >= kLookahead || probes >= kMaxProbes) break;
      if (is_worth_probing(candidate.subject)) {
        const double down = probe(candidate, false, bound, poll);
        const double up = probe(candidate, true, bound, poll);
        // The side that seems closed comes first: once it is, the other stands for the node, and the tree has not
        // grown.
        if (std::max(down, up) == HUGE_VAL) return {candidate.subject, candidate.fraction, down != HUGE_VAL};
        score = product_score(down, up) * balance(candidate.fraction);
        ++probes;
      }
      ++since_best;
      if (score > best_score) {
        best_score = score;
        best = candidate;
        since_best = 0;
      }
    }
    return {best.subject, best.fraction, is_up_cheaper(best)};
  }

  // The scores and candidates of the last call of `most_promising`, by pseudocosts alone and with the best first.
  const std::vector<std::pair<double, Branch>>& ranked() const { return ranked_; }

 private:
  static constexpr int kReliable = 3, kLookahead = 4, kMaxProbes = 10, kProbeIterations = 18;
  static constexpr double kLeastDistance = 0.05, kWholeCount = 1e-4;

  static double balance(double x) { return std::sqrt(0.1 + std::min(x, 1 - x)); }
  double product_score(double down, double up) const { return (down + least_gain_) * (up + least_gain_); }
  double noise() { return random_.below(1024) / 1024.0; }

  // A count shares its key with some edge, which does no harm where counts stand for most edges.
  Index key_of(Subject subject) const {
    return subject.is_count ? static_cast<Index>(counts_[subject.id].signature % keys_) : program_.key_of[subject.id];
  }

  Index reach(Subject subject) const {
    return lp_.reach(subject.is_count ? variable_of(program_.literal_of[counts_[subject.id].edges[0]]) : subject.id);
  }

  // A subject that has never been tried is guessed to matter as much as it is in rows.
  void rank(std::span<const Branch> candidates) {
    double usual_reach = 1;
    for (const Branch& one : candidates) usual_reach += reach(one.subject) / static_cast<double>(candidates.size());
    ranked_.clear();
    for (const Branch& candidate : candidates) {
      const Index key = key_of(candidate.subject);
      const auto rate = [&](bool is_up) {
        if (pseudocosts_.count(key, is_up) > 0) return pseudocosts_.mean(key, is_up);
        return pseudocosts_.overall_mean(is_up, least_gain_) * (1 + reach(candidate.subject)) / usual_reach;
      };
      const double x = candidate.fraction;
      const double score = product_score(rate(false) * x, rate(true) * (1 - x));
      ranked_.push_back({score * (1 + 0.01 * noise()) * balance(x), candidate});
    }
    std::ranges::stable_sort(ranked_, std::greater(), &std::pair<double, Branch>::first);
  }

  // The side that should raise the bound less is the likelier to hold a solution.
  bool is_up_cheaper(const Branch& branch) const {
    const auto rate = [&](bool is_up) {
      return pseudocosts_.mean(key_of(branch.subject), is_up, pseudocosts_.overall_mean(is_up, least_gain_));
    };
    return rate(true) * (1 - branch.fraction) <= rate(false) * branch.fraction;
  }

  // Probes may take about half of all iterations.
  bool is_worth_probing(Subject subject) const {
    const Index key = key_of(subject);
    const bool is_reliable = std::min(pseudocosts_.count(key, false), pseudocosts_.count(key, true)) >= kReliable;
    return !is_reliable && 2 * probe_iterations_ < lp_.simplex().iterations() + 500 && lp_.is_optimal();
  }

  // Returns and records what a few iterations gain on one side. That is infinite if the side seems closed.
  double probe(const Branch& candidate, bool is_up, double bound, Poll& poll) {
    DualSimplex& simplex = lp_.simplex();
    const auto [id, is_count, floor] = candidate.subject;
    const std::int64_t before = simplex.iterations();
    const double cutoff = lp_.in_simplex_units(incumbent_.cutoff() + 0.01);
    const double gain = lp_.unit() * (is_count ? lp_.probe_count(id, floor, is_up, cutoff, kProbeIterations, poll)
                                               : simplex.probe(id, is_up, cutoff, kProbeIterations, poll));
    probe_iterations_ += simplex.iterations() - before;
    record(candidate.subject, is_up, candidate.fraction, gain, bound);
    return gain;
  }

  const BinaryProgram& program_;
  const Trail& trail_;
  const Counts& counts_;
  LinearBound& lp_;
  const Incumbent& incumbent_;
  Random random_;
  Index first_preferred_, first_deferred_;  // as in the order, but among the variables
  Pseudocosts pseudocosts_{{}, kLeastDistance};
  Index keys_ = 1;
  std::vector<std::pair<double, Branch>> ranked_;
  double least_gain_ = 0;  // It keeps a gain of 0 on one side from hiding the other side's.
  std::int64_t probe_iterations_ = 0;
};

}  // namespace matchbound::binary
