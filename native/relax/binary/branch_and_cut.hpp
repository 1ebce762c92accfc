// Depth-first branch and cut on one subproblem, a slice of work at a time.
//
// Invariant: every solution within the allowance, other than those that the order of identical bins rules out, lies
// under the current decisions or under the other side of a decision that is still open. The first decision can be
// handed over to the caller, who then owns its other side.
//
// A caller that keeps the whole tree itself uses `solve_node` and `probe_node` in place of `run`.
#pragma once

#include "relax/binary/cuts.hpp"
#include "relax/generalized/prices.hpp"

namespace matchbound::binary {

// By a variable's key: the sum and the count of the gains seen for each unit of distance, going down and going up.
struct Pseudocost {
  double sum[2], count[2];
};

class BranchAndCut {
 public:
  struct Decision {
    Literal literal;
    Index trail_length;
    bool is_open;  // Its other side has yet to be searched.
    double bound, fraction;
  };

  // The edges whose ids are `first_deferred` or more are branched on last. `price` is as for LinearBound.
  BranchAndCut(std::shared_ptr<const Subproblem> subproblem, const std::vector<BinClass>& classes,
               const std::vector<Pool>& pools, std::span<const double> price, Index first_deferred, std::uint64_t seed)
      : program_(std::move(subproblem), classes, pools),
        trail_(program_),
        bound_(program_, trail_, price, seed),
        random_(seed) {
    const auto is_early = [&](Index edge) { return program_.subproblem->edges[edge].id < first_deferred; };
    early_ = static_cast<Index>(std::ranges::count_if(program_.edge_of, is_early));
    bound_.simplex().sets_fixed_aside = program_.is_set_system();
  }
  BranchAndCut(const BranchAndCut&) = delete;

  const BinaryProgram& program() const { return program_; }
  bool is_finished() const { return is_finished_; }
  std::int64_t nodes() const { return nodes_; }

  // The edges of the best solution since the last call; empty if there has been none.
  std::vector<Index> take_solution() { return std::exchange(solution_, {}); }

  // The LP's bound before any decision, after so many rounds of cuts at most. A later call goes on from there.
  generalized::Penalties bound_root(double enough, int cut_rounds, std::int64_t work, Poll& poll) {
    MATCHBOUND_ASSERT(decisions_.empty());
    generalized::Penalties found{HUGE_VAL, std::vector<double>(program_.literal_of.size())};
    if (trail_.propagate() != kNone) return found;
    bound_.simplex().work_limit = work;
    const double first = found.bound = bound_.solve(enough, poll);
    Separator separator(program_, trail_, bound_);
    for (int &round = cut_rounds_done_, &idle = idle_rounds_; round < cut_rounds && idle < kIdleRounds; ++round) {
      if (found.bound > enough || !bound_.is_optimal() || !separator.separate(round > 0, poll)) break;
      const double before = std::exchange(found.bound, bound_.solve(enough, poll));
      idle =
          found.bound - before > kTailingOff * std::min(found.bound - first, enough + 1 - first) + 1e-6 ? 0 : idle + 1;
      bound_.drop_idle_rows();
      if (found.bound <= enough) found.bound = bound_.solve(enough, poll);
    }
    if (found.bound < HUGE_VAL) fill_penalties(found.extra);
    return found;
  }

  // By the subproblem's rows, after `bound_root`.
  std::vector<double> prices() const {
    std::vector<double> price(program_.subproblem->rows.size());
    for (Index place = 0; place < count_of(bound_.active_rows()); ++place) {
      const LinearRow& row = bound_.rows()[bound_.active_rows()[place]];
      const double dual = bound_.dual(place);
      if (row.source != kNone && (dual > 0 ? row.has_lower : row.has_upper)) price[row.source] = dual;
    }
    return price;
  }

  // The last LP's solution, by edge.
  std::vector<double> fractions() const {
    std::vector<double> fraction;
    for (const Literal literal : program_.literal_of) fraction.push_back(std::clamp(value(literal), 0.0, 1.0));
    return fraction;
  }

  // Searches on for solutions whose free items cost `allowance` or less, which must not be more than before. A dive
  // takes the edge that the LP likes best and learns nothing, which finds solutions sooner and proofs later.
  void run(Wide allowance, std::int64_t work, std::int64_t nodes, bool dives, std::span<Pseudocost> history,
           Poll& poll) {
    allowance_ = std::min(allowance_, allowance);
    history_ = history;
    bound_.simplex().work_limit = std::numeric_limits<std::int64_t>::max();
    for (const std::int64_t last = nodes_ + nodes; !is_finished_ && poll.spent() < work && nodes_ < last; ++nodes_) {
      if (!visit(dives, poll)) backtrack();
      poll.spend(200 + trail_.take_steps());
    }
  }

  using Path = generalized::Path;
  // The keys of the variables to branch on and their values, the most promising first.
  using Split = std::vector<std::pair<Index, double>>;

  // Returns the bound of the node at the end of the path, and nothing to branch on if that holds no more solutions
  // within the `allowance`. The allowance must not be more than before.
  std::pair<double, Split> solve_node(const Path& path, Wide allowance, std::span<Pseudocost> history, Poll& poll) {
    allowance_ = std::min(allowance_, allowance);
    history_ = history;
    const std::optional<double> bound = move_to(path, poll) ? settle(false, poll) : std::nullopt;
    poll.spend(200 + trail_.take_steps());
    if (!bound) {
      keep_decisions(std::max(count_of(decisions_) - 1, 0));  // The last may have left a conflict on the trail.
      return {HUGE_VAL, {}};
    }
    const auto entry = [&](Index variable) {
      return std::pair(program_.key_of[variable], std::clamp(bound_.value(variable), 0.0, 1.0));
    };
    if (candidates_.empty()) return {*bound, {entry(variable_of(any_free()))}};
    const Index best = variable_of(most_promising(poll));
    Split split{entry(best)};
    for (Index at = 0; at < count_of(ranked_) && count_of(split) < kMaxCandidates; ++at) {
      if (ranked_[at].second != best) split.push_back(entry(ranked_[at].second));
    }
    return {*bound, std::move(split)};
  }

  // Returns that node's bound, and neither fixes anything nor takes a solution.
  double probe_node(const Path& path, Wide allowance, Poll& poll) {
    return move_to(path, poll) ? bound_.solve(rounded_up(allowance), poll) : HUGE_VAL;
  }

  // Starts again from the root. What has been searched is forgotten.
  void restart() {
    if (decisions_.empty()) return;
    shrink(decisions_.front().trail_length);
    decisions_.clear();
  }

  // The decisions that this search still owns, from the first.
  const std::vector<Decision>& decisions() const { return decisions_; }

  // The first decision, which this search then keeps for good.
  std::optional<Decision> hand_over() {
    if (decisions_.empty()) return std::nullopt;
    const Decision first = decisions_.front();
    decisions_.erase(decisions_.begin());
    return first;
  }

 private:
  static constexpr int kIdleRounds = 2, kReliable = 3, kLookahead = 4, kMaxProbes = 10, kProbeIterations = 25,
                       kMaxCandidates = 20;
  static constexpr double kTailingOff = 0.05, kWhole = 1e-6;

  double value(Literal literal) const {
    const double x = bound_.value(variable_of(literal));
    return is_positive(literal) ? x : 1 - x;
  }

  double enough() const { return rounded_up(allowance_); }

  // Makes the path's decisions, and keeps those that it shares with the last path, with what they have fixed. Returns
  // false if one of them is impossible.
  bool move_to(const Path& path, Poll& poll) {
    const Subproblem& subproblem = *program_.subproblem;
    bound_.simplex().work_limit = std::numeric_limits<std::int64_t>::max();
    poll.spend(10 * count_of(path));
    Index depth = 0;
    for (const auto& [id, is_taken] : path) {
      const auto edge = std::ranges::lower_bound(subproblem.edges, id, {}, &generalized::Edge::id);
      if (edge == subproblem.edges.end() || edge->id != id) {
        poll.spend(count_of(subproblem.settled) / 8);
        if (is_taken != subproblem.has_settled(id)) return false;
        continue;
      }
      const Literal taking = program_.literal_of[edge - subproblem.edges.begin()];
      const Literal literal = is_taken ? taking : negated(taking);
      if (depth == count_of(decisions_) || decisions_[depth].literal != literal) {
        // Pseudocosts learn from a decision on a variable whose value at the parent is known.
        const bool is_sibling = depth < count_of(decisions_) && decisions_[depth].literal == negated(literal);
        Decision next = is_sibling ? decisions_[depth] : Decision{literal, 0, false, 0, 1.0 * is_positive(literal)};
        if (!is_sibling && depth == settled_depth_)
          next.bound = settled_bound_, next.fraction = bound_.value(variable_of(literal));
        keep_decisions(depth);
        if (trail_.is_false(literal)) return false;
        next.literal = literal;
        next.trail_length = trail_.size();
        decisions_.push_back(next);
        if (!trail_.is_true(literal)) trail_.assign(literal);
        if (trail_.propagate() != kNone) {
          learn(true, HUGE_VAL);
          keep_decisions(depth);
          return false;
        }
      }
      ++depth;
    }
    keep_decisions(depth);
    return true;
  }

  void keep_decisions(Index count) {
    settled_depth_ = kNone;
    if (count == count_of(decisions_)) return;
    shrink(decisions_[count].trail_length);
    decisions_.resize(count);
  }

  // Taking an edge pays its own reduced cost, and gives up the negative ones of its item's other edges.
  void fill_penalties(std::vector<double>& extra) const {
    const Subproblem& subproblem = *program_.subproblem;
    const auto against = [&](Literal literal) {
      if (!trail_.is_free(variable_of(literal))) return trail_.is_false(literal) ? HUGE_VAL : 0;
      return std::max(bound_.reduced(variable_of(literal)) * (is_positive(literal) ? 1 : -1), 0.0);
    };
    for (Index item = 0; item < subproblem.items(); ++item) {
      const Index first = subproblem.first_edge[item], last = subproblem.first_edge[item + 1];
      Index favourite = first;
      for (Index edge = first; edge < last; ++edge) {
        extra[edge] = against(program_.literal_of[edge]);
        if (against(negated(program_.literal_of[edge])) > against(negated(program_.literal_of[favourite])))
          favourite = edge;
      }
      for (Index edge = first; edge < last && last - first > 2; ++edge) {
        if (edge != favourite) extra[edge] += against(negated(program_.literal_of[favourite]));
      }
    }
  }

  // Works on the current node until it is closed or has a new decision, and says whether it has.
  bool visit(bool dives, Poll& poll) {
    const std::optional<double> bound = settle(dives, poll);
    if (!bound) return false;
    const Literal literal = candidates_.empty() ? any_free() : dives ? likeliest() : most_promising(poll);
    decisions_.push_back({literal, trail_.size(), true, *bound, bound_.value(variable_of(literal))});
    trail_.assign(literal);
    return true;
  }

  // Bounds the current node, fixes what it can, and lists the candidates. Returns the bound, unless the node is closed.
  std::optional<double> settle(bool dives, Poll& poll) {
    for (bool is_new = true;; is_new = false) {
      if (trail_.propagate() != kNone) {
        learn(is_new, HUGE_VAL);
        return {};
      }
      if (trail_.size() == program_.variables()) {
        offer([&](Literal one) { return trail_.is_true(one); });
        return {};
      }
      const double bound = bound_.solve(enough(), poll);
      learn(is_new && !dives, bound);
      if (bound > enough()) return {};
      const Index length = trail_.size();
      fix_by_reduced_cost((enough() - bound) * (1 + 1e-9) + 1e-15 * std::abs(enough()));
      if (trail_.propagate() != kNone) return {};
      poll.spend(3 * program_.variables());
      if (trail_.size() == program_.variables() || has_cut_off_the_lp(length)) continue;
      if (candidates_.empty() && offer([&](Literal one) { return value(one) > 0.5; })) continue;
      std::erase_if(candidates_, [&](Index variable) { return variable >= early_; });
      const auto is_pair = [&](Index variable) { return !program_.is_pooling[variable]; };
      if (!std::ranges::all_of(candidates_, is_pair)) std::erase_if(candidates_, is_pair);
      settled_depth_ = count_of(decisions_);
      return settled_bound_ = bound;
    }
  }

  // It also lists the variables that are fractional.
  void fix_by_reduced_cost(double gap) {
    candidates_.clear();
    for (Index variable = 0; variable < program_.variables(); ++variable) {
      if (!trail_.is_free(variable)) continue;
      if (const double reduced = bound_.reduced(variable); std::abs(reduced) > gap) {
        trail_.assign(is_one(variable) + (reduced > 0));
      } else if (std::abs(bound_.value(variable) - 0.5) < 0.5 - kWhole) {
        candidates_.push_back(variable);
      }
    }
  }

  bool has_cut_off_the_lp(Index from) const {
    for (Index at = from; at < trail_.size(); ++at) {
      if (value(trail_[at]) < 1 - kWhole) return true;
    }
    return false;
  }

  // Whether the literals make a solution within the allowance, which then falls below it.
  template <class IsTrue>
  bool offer(IsTrue&& is_true) {
    std::vector<Index> taken = program_.edges_taken(is_true);
    const std::optional<Wide> cost = program_.cost_of(taken);
    if (!cost || *cost > allowance_) return false;
    solution_ = std::move(taken);
    allowance_ = *cost - 1;
    return true;
  }

  void shrink(Index length) {
    bound_.shrink(length);
    trail_.shrink(length);
  }

  void backtrack() {
    while (!decisions_.empty() && (!decisions_.back().is_open || decisions_.back().bound > enough()))
      decisions_.pop_back();
    if ((is_finished_ = decisions_.empty())) return;
    Decision& last = decisions_.back();
    shrink(last.trail_length);
    last.is_open = false;
    trail_.assign(last.literal = negated(last.literal));
  }

  Pseudocost& history_of(Index variable) { return history_[program_.key_of[variable]]; }

  // A side that is pruned counts as a gain of the whole gap.
  void record(Literal literal, double fraction, double gain, double bound) {
    const double distance = is_positive(literal) ? 1 - fraction : fraction;
    if (distance < kWhole) return;
    const double rate = std::clamp(gain, 0.0, std::max(enough() + 1 - bound, 0.0)) / std::max(distance, 0.05);
    for (Pseudocost* own : {&history_of(variable_of(literal)), &history_.back()}) {
      own->sum[is_positive(literal)] += rate;
      ++own->count[is_positive(literal)];
    }
  }

  void learn(bool applies, double bound) {
    if (!applies || decisions_.empty()) return;
    const Decision& last = decisions_.back();
    record(last.literal, last.fraction, bound - last.bound, last.bound);
  }

  // Where the LP is whole and yet proves too little, the free variable that it is least sure of. Deferred ones
  // come in order, since each follows from those before it.
  Literal any_free() const {
    Index best = kNone;
    const auto doubt = [&](Index one) { return std::pair(-std::abs(bound_.value(one) - 0.5), bound_.value(one)); };
    for (Index variable = 0; variable < program_.variables(); ++variable) {
      if (variable >= early_ && (best != kNone || trail_.is_free(variable))) {
        best = best == kNone ? variable : best;
        break;
      }
      if (trail_.is_free(variable) && (best == kNone || doubt(variable) > doubt(best))) best = variable;
    }
    return is_one(best) + (bound_.value(best) < 0.5);
  }

  double noise() { return random_.below(1024) / 1024.0; }

  Literal likeliest() {
    Literal best = kNone;
    double best_score = -1;
    for (const Index variable : candidates_) {
      const double score = bound_.value(variable) + 0.2 * noise();
      if (score > best_score) best_score = score, best = is_one(variable);
    }
    return best;
  }

  // Reliability branching: pseudocosts, and short probes where those have been seen too seldom.
  Literal most_promising(Poll& poll) {
    const Pseudocost& average = history_.back();
    const double least_gain = 1e-3 * std::min(std::max(enough() + 1 - last_bound(), 1.0), bound_.unit());
    const auto score = [&](double down, double up) { return (down + least_gain) * (up + least_gain); };
    // A variable that has never been tried is guessed to matter as much as it is in rows.
    double usual_reach = 1;
    for (const Index variable : candidates_)
      usual_reach += bound_.reach(variable) / static_cast<double>(candidates_.size());
    ranked_.clear();
    for (const Index variable : candidates_) {
      const Pseudocost& own = history_of(variable);
      const auto rate = [&](int side) {
        return own.count[side] ? own.sum[side] / own.count[side]
                               : (average.sum[side] + least_gain) / (average.count[side] + 1) *
                                     (1 + bound_.reach(variable)) / usual_reach;
      };
      const double x = bound_.value(variable);
      ranked_.push_back(
          {score(rate(0) * x, rate(1) * (1 - x)) * (1 + 0.01 * noise()) * std::sqrt(0.1 + std::min(x, 1 - x)),
           variable});
    }
    std::ranges::sort(ranked_, std::greater());
    poll.spend(40 * count_of(ranked_));
    DualSimplex& simplex = bound_.simplex();
    Index best = ranked_[0].second;
    double best_score = -1;
    const double cutoff = bound_.in_simplex_units(enough() + 0.01), bound = last_bound();
    for (int at = 0, idle = 0, probes = 0; at < count_of(ranked_) && idle < kLookahead && probes < kMaxProbes; ++at) {
      auto [estimate, variable] = ranked_[at];
      const double x = bound_.value(variable);
      const Pseudocost& own = history_of(variable);
      const bool can_afford = 2 * probe_iterations_ < simplex.iterations() + 500;
      if (std::min(own.count[0], own.count[1]) < kReliable && can_afford && bound_.is_optimal()) {
        double gain[2];
        probe_iterations_ -= simplex.iterations();
        for (const int side : {0, 1}) {
          gain[side] = bound_.unit() * simplex.probe(variable, side, cutoff, kProbeIterations, poll);
          record(is_one(variable) + !side, x, gain[side], bound);
        }
        probe_iterations_ += simplex.iterations();
        // The side that seems closed comes first: once it is, the other stands for the node, and the tree has not
        // grown.
        if (std::max(gain[0], gain[1]) == HUGE_VAL) return is_one(variable) + (gain[0] == HUGE_VAL);
        estimate = score(gain[0], gain[1]) * std::sqrt(0.1 + std::min(x, 1 - x));
        ++probes;
      }
      ++idle;
      if (estimate > best_score) best_score = estimate, best = variable, idle = 0;
    }
    return is_one(best) + (bound_.value(best) < 0.3);
  }

  double last_bound() { return bound_.simplex().objective() * bound_.unit() + static_cast<double>(program_.offset); }

  BinaryProgram program_;
  Trail trail_;
  LinearBound bound_;
  Random random_;
  Index early_;                    // The variables from here on are deferred.
  std::span<Pseudocost> history_;  // The last is the average.
  std::vector<Decision> decisions_;
  std::vector<Index> candidates_, solution_;
  std::vector<std::pair<double, Index>> ranked_;
  Wide allowance_ = generalized::kNoLimit;
  std::int64_t nodes_ = 0, probe_iterations_ = 0;
  Index settled_depth_ = kNone;  // of the node whose solution the LP holds, if that is on the trail
  double settled_bound_ = 0;
  int cut_rounds_done_ = 0, idle_rounds_ = 0;
  bool is_finished_ = false;
};

}  // namespace matchbound::binary
