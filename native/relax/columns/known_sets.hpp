// The bins' sets that pricing has found, as columns. Looking through them is far cheaper than finding them again.
#pragma once

#include <unordered_map>

#include "relax/columns/master.hpp"

namespace matchbound::columns {

class KnownSets {
 public:
  explicit KnownSets(const Decomposition& parts) : parts_(parts), kept_(kKeptPerRow * (count_of(parts.rows) + 10)) {}

  Index size() const { return count_of(columns_); }
  const std::vector<SharedColumn>& columns() const { return columns_; }

  // The column of a set that the current node allows.
  const SharedColumn& column_for(Index kind, std::vector<Index> pieces) {
    if (size() >= 2 * kept_) forget_idle();
    std::ranges::sort(pieces);
    const auto [known, is_new] = place_of_.try_emplace(key_of(kind, pieces), size());
    if (is_new) allowed_.push_back(size()), columns_.push_back(made_of(kind, std::move(pieces)));
    return columns_[known->second];
  }

  // `mark` sets each column's `is_allowed`.
  template <class Mark>
  void mark_all(Mark&& mark) {
    for (const SharedColumn& column : columns_) mark(*column);
    list_allowed();
  }

  // It must be called whenever a column's `is_allowed` has changed.
  void list_allowed() {
    allowed_.clear();
    for (Index at = 0; at < size(); ++at) {
      if (columns_[at]->is_allowed) allowed_.push_back(at);
    }
  }

  // The few allowed ones outside the master whose reduced costs are furthest below `least`.
  std::vector<SharedColumn> cheapest(const std::vector<double>& dual, double least, Poll& poll) const {
    std::vector<std::pair<double, Index>> wanted;
    for (const Index at : allowed_) {
      if (columns_[at]->is_in_master) continue;
      if (const double reduced = columns_[at]->reduced(dual); reduced < least) wanted.push_back({reduced, at});
      poll.spend(8 + count_of(columns_[at]->elements));
    }
    std::ranges::sort(wanted);
    std::vector<SharedColumn> found;
    const Index most = std::max(kLeastOffered, count_of(parts_.rows) / kRowsPerOffered);
    for (Index at = 0; at < std::min(count_of(wanted), most); ++at) found.push_back(columns_[wanted[at].second]);
    return found;
  }

 private:
  static constexpr Index kKeptPerRow = 20, kLeastOffered = 20, kRowsPerOffered = 10;

  // Two sets with one key would only weaken the master.
  static std::uint64_t key_of(Index kind, const std::vector<Index>& pieces) {
    std::uint64_t key = mix(kind + 1);
    for (const Index at : pieces) key = mix(key + at + 1);
    return key;
  }

  SharedColumn made_of(Index kind, std::vector<Index> pieces) const {
    const BinKind& bins = parts_.kinds[kind];
    Column column{0, {}, kind, std::move(pieces), std::vector<std::uint64_t>((bins.pieces.size() + 63) / 64)};
    for (const Index at : column.pieces) {
      column.cost += bins.pieces[at].cost;
      column.mask[at / 64] |= std::uint64_t{1} << at % 64;
      for (const Element& element : bins.pieces[at].elements) {
        const auto same = std::ranges::find(column.elements, element.index, &Element::index);
        if (same == column.elements.end())
          column.elements.push_back(element);
        else
          same->value += element.value;
      }
    }
    column.elements.push_back({bins.row, 1});
    return std::make_shared<Column>(std::move(column));
  }

  void forget_idle() {
    std::ranges::stable_sort(columns_, std::greater(), [](const SharedColumn& column) { return column->last_used; });
    columns_.resize(kept_);
    place_of_.clear();
    for (Index at = 0; at < size(); ++at) place_of_[key_of(columns_[at]->kind, columns_[at]->pieces)] = at;
    list_allowed();
  }

  const Decomposition& parts_;
  Index kept_;
  std::vector<SharedColumn> columns_;
  std::unordered_map<std::uint64_t, Index> place_of_;
  std::vector<Index> allowed_;
};

}  // namespace matchbound::columns
