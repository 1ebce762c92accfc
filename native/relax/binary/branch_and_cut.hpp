// Depth-first branch and cut on one subproblem, a slice of work at a time.
//
// Invariant: every solution within the allowance, other than those that the order of identical bins rules out, lies
// under the current decisions or under the other side of a decision that is still open.
//
// A caller that keeps the whole tree itself uses `solve_node` and `probe_node` in place of `run`.
#pragma once

#include "relax/binary/branching.hpp"
#include "relax/binary/depth_first.hpp"
#include "relax/binary/root_bound.hpp"

namespace matchbound::binary {

class BranchAndCut {
 public:
  struct Step : Subject {
    Index count_limits;  // before the decision
  };
  using Decision = DecisionStack<Step>::Decision;
  using Path = generalized::Path;
  // The keys of the variables to branch on and their values, the most promising first.
  using Split = std::vector<std::pair<Index, double>>;

  // `price` is as for LinearBound.
  BranchAndCut(std::shared_ptr<const Subproblem> subproblem, const std::vector<BinClass>& classes,
               const std::vector<Pool>& pools, const std::vector<EdgeLimit>& limits, std::span<const double> price,
               BranchingOrder order, std::uint64_t seed)
      : program_(std::move(subproblem), classes, pools, limits),
        trail_(program_),
        counts_(program_),
        lp_(program_, trail_, counts_, price, seed),
        root_(program_, trail_, counts_, lp_),
        branching_(program_, trail_, counts_, lp_, incumbent_, order, seed) {}
  BranchAndCut(const BranchAndCut&) = delete;

  const BinaryProgram& program() const { return program_; }
  const Counts& counts() const { return counts_; }
  bool is_finished() const { return stack_.is_finished(); }
  std::int64_t nodes() const { return nodes_; }
  const std::vector<Decision>& decisions() const { return stack_.decisions(); }
  std::optional<Decision> hand_over() { return stack_.hand_over(); }
  std::vector<Index> take_solution() { return incumbent_.take_solution(); }
  const RootBound& root() const { return root_; }

  generalized::Penalties bound_root(double cutoff, int cut_rounds, std::int64_t work, Poll& poll) {
    MATCHBOUND_ASSERT(!stack_.depth());
    return root_.solve(cutoff, cut_rounds, work, poll);
  }

  // Searches on for solutions whose free items cost `allowance` or less, which must not be more than before. A dive
  // takes the edge that the LP likes best and learns nothing, which finds solutions sooner and proofs later.
  void run(Wide allowance, std::int64_t work, std::int64_t nodes, bool dives, std::span<Pseudocosts::Entry> history,
           Poll& poll) {
    prepare(allowance, history);
    for (const std::int64_t last = nodes_ + nodes; !is_finished() && poll.spent() < work && nodes_ < last; ++nodes_) {
      if (const std::optional<double> bound = settle(dives, poll)) {
        branch(*bound, dives, poll);
      } else {
        backtrack();
      }
      poll.spend(kNodeWork + trail_.take_steps());
    }
  }

  // Starts again from the root, or from the decisions that have been handed over. What has been searched is forgotten.
  void restart() { keep_decisions(0); }

  // Returns the bound of the node at the end of the path, and nothing to branch on if that holds no more solutions
  // within the `allowance`. The allowance must not be more than before.
  std::pair<double, Split> solve_node(const Path& path, Wide allowance, std::span<Pseudocosts::Entry> history,
                                      Poll& poll) {
    prepare(allowance, history);
    const std::optional<double> bound = move_to(path, poll) ? settle(false, poll) : std::nullopt;
    poll.spend(kNodeWork + trail_.take_steps());
    if (!bound) {
      keep_decisions(std::max(stack_.depth() - 1, 0));  // The last may have left a conflict on the trail.
      return {HUGE_VAL, {}};
    }
    const auto entry = [&](Index variable) {
      return std::pair(program_.key_of[variable], std::clamp(lp_.value(variable), 0.0, 1.0));
    };
    const Index best = choose(false, false, poll).subject.id;
    Split split{entry(best)};
    for (const auto& [score, candidate] : branching_.ranked()) {
      if (fractional_.empty() || count_of(split) == kMaxCandidates) break;
      if (candidate.subject.id != best) split.push_back(entry(candidate.subject.id));
    }
    return {*bound, std::move(split)};
  }

  // Returns that node's bound, and neither fixes anything nor takes a solution.
  double probe_node(const Path& path, Wide allowance, Poll& poll) {
    lift_work_limit();
    return move_to(path, poll) ? lp_.solve(rounded_up(allowance), poll) : HUGE_VAL;
  }

 private:
  static constexpr Index kMaxCandidates = 20, kNodeWork = 200;
  static constexpr double kWhole = Branching::kWhole;

  // Only the root's LP may stop for want of work.
  void lift_work_limit() { lp_.simplex().work_limit = std::numeric_limits<std::int64_t>::max(); }

  void prepare(Wide allowance, std::span<Pseudocosts::Entry> history) {
    incumbent_.allowance = std::min(incumbent_.allowance, allowance);
    branching_.use_pseudocosts(history);
    lift_work_limit();
  }

  // Bounds the current node, fixes what it can, and lists the candidates. Returns the bound, unless the node is closed.
  std::optional<double> settle(bool dives, Poll& poll) {
    for (bool is_new = true;; is_new = false) {
      if (trail_.propagate() != kNone) {
        if (is_new) record_gain(HUGE_VAL);
        return {};
      }
      if (trail_.size() == program_.variables()) {
        offer([&](Literal one) { return trail_.is_true(one); });
        return {};
      }
      const double bound = lp_.solve(incumbent_.cutoff(), poll);
      if (is_new && !dives) record_gain(bound);
      if (bound > incumbent_.cutoff()) return {};
      const Index length = trail_.size();
      fix_by_reduced_cost(incumbent_.max_reduced_cost(bound));
      if (trail_.propagate() != kNone) return {};
      poll.spend(2 * count_of(lp_.live()));
      if (trail_.size() == program_.variables() || has_cut_off_the_lp(length)) continue;
      if (fractional_.empty() && offer([&](Literal one) { return lp_.value_of(one) > 0.5; })) continue;
      branching_.keep_preferred(fractional_);
      settled_depth_ = stack_.depth();
      settled_bound_ = bound;
      return bound;
    }
  }

  // It also lists the variables that are fractional.
  void fix_by_reduced_cost(double most) {
    fractional_.clear();
    for (const Index variable : lp_.live()) {
      if (!trail_.is_free(variable)) continue;
      if (const double reduced = lp_.reduced(variable); std::abs(reduced) > most) {
        trail_.assign(side_of(variable, reduced <= 0));
      } else if (std::abs(lp_.value(variable) - 0.5) < 0.5 - kWhole) {
        fractional_.push_back(variable);
      }
    }
  }

  bool has_cut_off_the_lp(Index from) const {
    for (Index at = from; at < trail_.size(); ++at) {
      if (lp_.value_of(trail_[at]) < 1 - kWhole) return true;
    }
    return false;
  }

  template <class IsTrue>
  bool offer(IsTrue&& is_true) {
    return incumbent_.offer(program_, program_.edges_taken(is_true));
  }

  // Tells the pseudocosts the bound that the last decision has led to.
  void record_gain(double bound) {
    if (!stack_.depth()) return;
    const Decision& last = stack_.last();
    branching_.record(last.subject, last.is_up, last.fraction, bound - last.bound, last.bound);
  }

  Branch choose(bool dives, bool may_count, Poll& poll) {
    if (fractional_.empty()) return branching_.any_free();
    const std::vector<Branch> choices = branching_.candidates(fractional_, may_count);
    return dives ? branching_.likeliest(choices) : branching_.most_promising(choices, poll);
  }

  void branch(double bound, bool dives, Poll& poll) {
    const auto [subject, fraction, is_up] = choose(dives, true, poll);
    stack_.push({{subject, lp_.count_limits()}, is_up, true, trail_.size(), bound, fraction});
    enter(stack_.last());
  }

  void enter(const Decision& decision) {
    const Step& step = decision.subject;
    if (step.is_count) {
      lp_.limit_count(step.id, step.floor, decision.is_up);
    } else {
      trail_.assign(side_of(step.id, decision.is_up));
    }
  }

  void backtrack() {
    stack_.backtrack(incumbent_.cutoff(), [&](const Decision& decision) {
      undo(decision);
      enter(decision);
      return true;
    });
  }

  // Goes back to the node that the decision was made at.
  void undo(const Decision& decision) {
    lp_.keep_count_limits(decision.subject.count_limits);
    lp_.shrink(decision.trail_length);
    trail_.shrink(decision.trail_length);
  }

  void keep_decisions(Index count) {
    settled_depth_ = kNone;
    if (count == stack_.depth()) return;
    undo(stack_[count]);
    stack_.keep(count);
  }

  // Makes the path's decisions, and keeps those that it shares with the last path, with what they have fixed. Returns
  // false if one of them is impossible.
  bool move_to(const Path& path, Poll& poll) {
    const Subproblem& subproblem = *program_.subproblem;
    poll.spend(10 * count_of(path));
    Index depth = 0;
    for (const auto& [id, is_taken] : path) {
      const Index edge = generalized::place_of(subproblem.edges, id);
      if (edge == kNone) {
        poll.spend(count_of(subproblem.settled) / 8);
        if (is_taken != subproblem.has_settled(id)) return false;
        continue;
      }
      if (!decide_at(depth, program_.deciding(edge, is_taken))) return false;
      ++depth;
    }
    keep_decisions(depth);
    return true;
  }

  // Makes the literal the decision at this depth, unless it is that already. Returns false if it is impossible.
  bool decide_at(Index depth, Literal literal) {
    const Index variable = variable_of(literal);
    const bool is_up = is_positive(literal);
    // Pseudocosts learn only from a variable whose value at the parent is known. Any other moves by no distance.
    double bound = 0;
    double fraction = is_up;
    if (depth < stack_.depth() && !stack_[depth].subject.is_count && stack_[depth].subject.id == variable) {
      if (stack_[depth].is_up == is_up) return true;
      bound = stack_[depth].bound;
      fraction = stack_[depth].fraction;
    } else if (depth == settled_depth_) {
      bound = settled_bound_;
      fraction = lp_.value(variable);
    }
    keep_decisions(depth);
    if (trail_.is_false(literal)) return false;
    stack_.push({{{variable}, lp_.count_limits()}, is_up, false, trail_.size(), bound, fraction});
    if (!trail_.is_true(literal)) trail_.assign(literal);
    if (trail_.propagate() == kNone) return true;
    record_gain(HUGE_VAL);
    keep_decisions(depth);
    return false;
  }

  BinaryProgram program_;
  Trail trail_;
  Counts counts_;
  LinearBound lp_;
  Incumbent incumbent_;
  RootBound root_;
  Branching branching_;
  DecisionStack<Step> stack_;
  std::vector<Index> fractional_;  // the variables worth a branch at the node that was settled last
  std::int64_t nodes_ = 0;
  Index settled_depth_ = kNone;  // of the node whose solution the LP holds, if that is on the trail
  double settled_bound_ = 0;
};

}  // namespace matchbound::binary
