// Depth-first branch and price on one subproblem, a slice of work at a time.
//
// Invariant: some image of every solution within the allowance lies under the current decisions, or under the other
// side of a decision that is still open. The symmetries are those of the solutions within the allowance, so the two
// sides of a decision need not cover their node under a higher one.
#pragma once

#include "relax/binary/depth_first.hpp"
#include "relax/binary/incumbent.hpp"
#include "relax/columns/branching.hpp"

namespace matchbound::columns {

using generalized::Path;

class BranchAndPrice {
 public:
  // Up takes the first of the images, and is searched first. Down refuses them all, and starts from the snapshot.
  struct Branch {
    std::vector<Index> images;
    SetBound::Snapshot snapshot;
  };
  using Decision = binary::DecisionStack<Branch>::Decision;

  // `home` is by edge id, and `price` by the subproblem's rows.
  BranchAndPrice(std::shared_ptr<const Subproblem> subproblem, std::span<const Index> home,
                 std::span<const double> price, bool uses_symmetry, std::uint64_t seed)
      : program_(std::move(subproblem), {}),
        parts_(*program_.subproblem, home),
        trail_(program_),
        bound_(program_, parts_, trail_, price, seed),
        branching_(*program_.subproblem, parts_, bound_, uses_symmetry, seed) {
    incumbent_.allowance = -kNoLimit;  // So the first run starts the tree.
    is_impossible_ = trail_.propagate() != kNone;
    given_ = trail_.size();
  }
  BranchAndPrice(const BranchAndPrice&) = delete;

  const binary::BinaryProgram& program() const { return program_; }
  const Decomposition& parts() const { return parts_; }
  const SetBound& bound() const { return bound_; }
  SetBound& bound() { return bound_; }
  const SetBound::Snapshot& root() const { return root_; }
  bool is_finished() const { return stack_.is_finished(); }
  bool has_root_bound() const { return has_root_bound_; }
  // Whether the root's LP seems solved, even if the proof of its bound goes on.
  bool has_root_sets() const { return has_root_bound_ || !root_.basis.empty(); }
  std::int64_t nodes() const { return nodes_; }
  const std::vector<Decision>& decisions() const { return stack_.decisions(); }

  // No solution's free items cost less, whatever the allowance.
  double root_bound() const { return root_bound_; }

  // A solution may lie outside the decisions, since the master does not say which of two identical bins has a set.
  std::vector<Index> take_solution() { return incumbent_.take_solution(); }

  // Searches on for a solution whose free items cost `allowance` or less. If that has risen, the tree starts again.
  // The limit on `nodes` waits until the node in hand has been split or closed.
  void run(Wide allowance, std::int64_t work, std::int64_t nodes, bool root_only, Poll& poll) {
    if (allowance > incumbent_.allowance) start_again(poll);
    incumbent_.allowance = allowance;
    if (is_impossible_ || root_bound_ > incumbent_.cutoff()) stack_.finish();
    const std::int64_t before = nodes_;
    bool has_moved = true;
    while (!is_finished() && poll.spent() < work && !incumbent_.has_solution() && !(root_only && has_root_bound_)) {
      if (has_moved && nodes_ - before >= nodes) break;
      const Index depth = stack_.depth();
      const bool is_open = is_begun_ ? go_on(poll) : begin_node(poll);
      if (!is_open) backtrack(poll);
      has_moved = !is_open || stack_.depth() > depth;
      poll.spend(trail_.take_steps());
    }
  }

  // Forgets the tree, and turns to the node at the end of the path, under any allowance. The root must have its bound.
  void start_at(Path path, Poll& poll) {
    if (!has_root_bound_) throw std::logic_error("branch and price cannot leave its root before that has a bound");
    path_ = std::move(path);
    incumbent_.allowance = kNoLimit;
    start_again(poll);
  }

  // Keeps the first decision for good, if there is one.
  void hand_over() {
    const std::optional<Decision> first = stack_.hand_over();
    if (!first) return;
    const std::span<const Index> images = first->subject.images;
    for (const Index edge : first->is_up ? images.first(1) : images)
      path_.emplace_back(program_.subproblem->edges[edge].id, first->is_up);
    path_bound_ = first->bound;
  }

 private:
  // A node is split once its LP is known to within this share of the gap.
  static constexpr double kUnconverged = 0.4;

  double parent_bound() const { return stack_.depth() ? stack_.last().bound : std::max(root_bound_, path_bound_); }
  double node_bound() const { return std::max(bound_.bound(), parent_bound()); }

  // A root that is still being priced has fixed nothing, and goes on as it is.
  void start_again(Poll& poll) {
    stack_.restart();
    if (!has_root_bound_ && is_begun_) return;
    trail_.shrink(given_);
    path_bound_ = 0;
    is_begun_ = false;
    is_gain_due_ = false;
    if (follow_path(poll)) {
      bound_.restore(root_, poll);
    } else {
      stack_.finish();
    }
  }

  // Puts the path's decisions on the trail. Returns false if one of them is impossible.
  bool follow_path(Poll& poll) {
    const Subproblem& subproblem = *program_.subproblem;
    for (const auto& [id, is_taken] : path_) {
      const Index edge = generalized::place_of(subproblem.edges, id);
      poll.spend(edge == kNone ? 10 + count_of(subproblem.settled) / 8 : 10);
      if (!(edge == kNone ? is_taken == subproblem.has_settled(id) : decide(edge, is_taken))) return false;
    }
    return true;
  }

  // Returns false if the trail already says the opposite.
  bool decide(Index edge, bool is_taken) {
    const Literal literal = program_.deciding(edge, is_taken);
    if (trail_.is_free(binary::variable_of(literal))) trail_.assign(literal);
    return trail_.is_true(literal);
  }

  // Returns whether the node is still open.
  bool begin_node(Poll& poll) {
    ++nodes_;
    if (trail_.propagate() != kNone) {
      record_gain(kHuge);
      return false;
    }
    if (trail_.size() == program_.variables()) {
      incumbent_.offer(program_, program_.edges_taken([&](Literal literal) { return trail_.is_true(literal); }));
      return false;
    }
    bound_.list_sets_within(incumbent_.cutoff(), poll);
    bound_.begin(incumbent_.gap(parent_bound()), has_root_bound_ ? Effort::kNode : Effort::kRoot, poll);
    is_begun_ = true;
    return true;
  }

  // Prices for one round, and branches if that has settled the node's bound. Returns whether the node is still open.
  bool go_on(Poll& poll) {
    const double cutoff = incumbent_.cutoff();
    const bool can_rise = node_bound() <= cutoff && bound_.advance(cutoff, poll);
    const double bound = node_bound();
    const double objective = bound_.objective();
    if (!has_root_bound_) root_bound_ = bound;
    if (bound > cutoff && !has_root_bound_) {
      stack_.finish();  // The root stays begun, so that a higher allowance can take its pricing up again.
      return true;
    }
    if (bound > cutoff) {
      record_gain(bound);
      return false;
    }
    const double unconverged = has_root_bound_ ? kUnconverged * incumbent_.gap(bound) : 1e-3;
    if (!has_root_bound_ && bound_.is_strained()) root_ = bound_.snapshot();
    if (can_rise && !(objective <= cutoff + 0.01 && objective - bound <= unconverged)) return true;
    if (!has_root_bound_) {
      has_root_bound_ = true;
      root_ = bound_.snapshot();
      bound_.keep_root_proof();
    }
    record_gain(bound);
    // A solution lowers the allowance, under which the node is looked at again.
    if (objective < kHuge && incumbent_.offer(program_, whole_solution(*program_.subproblem, parts_, bound_.master())))
      return true;
    if (!fix_by_penalties(poll)) return false;
    is_begun_ = false;
    if (trail_.size() < program_.variables() && !has_lost_its_solution()) branch(bound, poll);
    return true;
  }

  // Returns false if that leaves no solution.
  bool fix_by_penalties(Poll& poll) {
    if (!(bound_.bound() > -kHuge)) return true;
    const double most = incumbent_.max_reduced_cost(bound_.bound());
    const std::vector<double> extra = bound_.penalties(poll);
    const Index length = trail_.size();
    for (Index edge = 0; edge < count_of(extra); ++edge) {
      if (extra[edge] > most && !decide(edge, false)) return false;
    }
    if (trail_.propagate() != kNone) return false;
    if (trail_.size() > length) bound_.follow_trail(poll);
    return true;
  }

  // Whether fixing has ruled out a set of the master's solution.
  bool has_lost_its_solution() const {
    const Master& master = bound_.master();
    for (Index place = 0; place < count_of(parts_.rows) && bound_.objective() < kHuge; ++place) {
      if (master.is_artificial(place) && master.value(place) > kWhole) return true;
    }
    return false;
  }

  void branch(double bound, Poll& poll) {
    auto [images, fraction] = branching_.choose(poll);
    const Literal taking = program_.literal_of[images[0]];
    stack_.push({{std::move(images), bound_.snapshot()}, true, true, trail_.size(), bound, fraction});
    trail_.assign(taking);
    is_gain_due_ = true;
  }

  // Tells the pseudocosts the first bound that the last decision has led to.
  void record_gain(double bound) {
    if (!std::exchange(is_gain_due_, false) || !stack_.depth()) return;
    const Decision& last = stack_.last();
    branching_.record(last.subject.images[0], last.is_up, last.fraction, bound - last.bound,
                      incumbent_.gap(last.bound));
  }

  void backtrack(Poll& poll) {
    is_begun_ = false;
    stack_.backtrack(incumbent_.cutoff(), [&](Decision& decision) {
      trail_.shrink(decision.trail_length);
      if (!std::ranges::all_of(decision.subject.images, [&](Index edge) { return decide(edge, false); })) return false;
      bound_.restore(std::exchange(decision.subject.snapshot, {}), poll);
      return true;
    });
    is_gain_due_ = !is_finished();
  }

  binary::BinaryProgram program_;
  Decomposition parts_;
  binary::Trail trail_;
  SetBound bound_;
  OrbitalBranching branching_;
  binary::Incumbent incumbent_;
  binary::DecisionStack<Branch> stack_;
  SetBound::Snapshot root_;
  Path path_;  // to the node that is searched: what `start_at` was given, and the decisions handed over since
  double root_bound_ = 0;
  double path_bound_ = 0;  // of the decision that was handed over last
  Index given_ = 0;        // The trail up to here holds whatever the allowance.
  std::int64_t nodes_ = 0;
  bool is_impossible_ = false;
  bool has_root_bound_ = false;
  bool is_begun_ = false;     // The node in hand has been priced.
  bool is_gain_due_ = false;  // The last decision's gain has yet to be recorded.
};

}  // namespace matchbound::columns
