id: thz_error_rate
label: Error Rate
category: '[THz]/Measurement'
flags: [python]
parameters:
- {id: batch_len, label: Batch (items), dtype: int, default: '10000'}
- id: bits_per_item
  label: Count
  dtype: enum
  options: [None, '1', '2', '3', '4', '5', '6', '7', '8']
  option_labels: [Items that differ, 1 bit an item, 2 bits an item, 3 bits an item, 4 bits an item,
    5 bits an item, 6 bits an item, 7 bits an item, 8 bits an item]
- {id: align, label: 'Align (items, 0: off)', dtype: int, default: '0'}
asserts:
- ${ 0 <= align <= 2**24 }
- ${ batch_len >= 1 }
inputs:
- {domain: stream, label: received, dtype: byte}
- {domain: stream, label: sent, dtype: byte}
outputs:
- {domain: stream, label: rate, dtype: float, optional: true}
- {domain: message, id: result, optional: true}
- {domain: message, id: rate, optional: true}
- {domain: message, id: lost, optional: true, hide: '${ not align }'}
- {domain: message, id: locked, optional: true, hide: '${ not align }'}
templates:
  imports: from gnuradio import thz
  make: thz.error_rate(${batch_len}, ${bits_per_item}, ${align})
file_format: 1
documentation: "Compares a stream with its reference, and counts the errors."
