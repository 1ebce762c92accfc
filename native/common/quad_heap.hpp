// A priority queue with four children to a node, of which the least is found without a branch.
#pragma once

#include <algorithm>
#include <vector>

#include "common/numbers.hpp"

namespace matchbound {

// Keys are below kInfinite<Key>. The places past the last entry hold that key, so every node has all four children.
template <class Key>
class QuadHeap {
 public:
  bool empty() const { return size_ == 0; }
  Key least() const { return keys_[0]; }

  void clear() {
    std::fill_n(keys_.begin(), size_, kInfinite<Key>);
    size_ = 0;
  }

  void push(Key key, Index value) {
    if (size_ + 5 > keys_.size()) {
      keys_.resize(2 * size_ + 64, kInfinite<Key>);
      values_.resize(keys_.size());
    }
    std::size_t at = size_++;
    for (; at > 0 && key < keys_[(at - 1) / 4]; at = (at - 1) / 4) put(at, keys_[(at - 1) / 4], values_[(at - 1) / 4]);
    put(at, key, value);
  }

  std::pair<Key, Index> pop() {
    const std::pair top(keys_[0], values_[0]);
    const Key key = std::exchange(keys_[--size_], kInfinite<Key>);
    if (size_ == 0) return top;
    std::size_t at = 0;
    for (std::size_t first = 1; first < size_; first = 4 * at + 1) {
      const std::size_t left = first + (keys_[first + 1] < keys_[first]);
      const std::size_t right = first + 2 + (keys_[first + 3] < keys_[first + 2]);
      const std::size_t child = left + (-std::size_t{keys_[right] < keys_[left]} & (right - left));
      if (keys_[child] >= key) break;
      put(at, keys_[child], values_[child]);
      at = child;
    }
    put(at, key, values_[size_]);
    return top;
  }

 private:
  void put(std::size_t at, Key key, Index value) {
    keys_[at] = key;
    values_[at] = value;
  }

  std::vector<Key> keys_;
  std::vector<Index> values_;
  std::size_t size_ = 0;
};

}  // namespace matchbound
