"""Writes the files beside it with GNU Radio's File Meta Sink (3.10.5). Each holds the values 0 to 99."""
import pmt
from gnuradio import blocks, gr
def tag(o,k,v):
    t=gr.tag_t(); t.offset=o; t.key=pmt.intern(k); t.value=v; return t
def at(s,f): return pmt.make_tuple(pmt.from_uint64(s),pmt.from_double(f))
def run(name,src,size,kind,cplx,seg,detached=False,extra=None,rel=1):
    top=gr.top_block()
    sink=blocks.file_meta_sink(size,name,1e6,rel,kind,cplx,seg,extra or pmt.make_dict(),detached)
    top.connect(src,sink); top.run(); sink.close()
c=[complex(2*i,2*i+1) for i in range(50)]
tags=[tag(0,'rx_time',at(1767355205,.25)),tag(0,'rx_rate',pmt.from_double(2e6)),tag(0,'rx_freq',pmt.from_double(915e6)),
 tag(25,'rx_time',at(1767355205,.25+125/2e6)),tag(25,'rx_rate',pmt.from_double(2e6)),tag(25,'rx_freq',pmt.from_double(915e6)),
 tag(30,'burst',pmt.PMT_T),tag(42,'rx_freq',pmt.from_double(868e6))]
run('plain.dat',blocks.vector_source_c(c),8,blocks.GR_FILE_FLOAT,True,25)
run('usrp.dat',blocks.vector_source_c(c,False,1,tags),8,blocks.GR_FILE_FLOAT,True,20)
run('detached.dat',blocks.vector_source_c(c,False,1,tags),8,blocks.GR_FILE_FLOAT,True,20,True)
e=pmt.make_dict()
for k,v in dict(note=pmt.intern('roof'),gain=pmt.from_long(3),big=pmt.from_long(1<<40),z=pmt.from_complex(1j),v=pmt.init_f32vector(3,[1,2,3]),b=pmt.init_u8vector(3,[1,2,3]),cv=pmt.init_c32vector(2,[1,2j]),w=pmt.make_vector(2,pmt.PMT_NIL),d=pmt.to_pmt({'a':1}),p=pmt.cons(pmt.PMT_T,pmt.PMT_F)).items():
    e=pmt.dict_add(e,pmt.intern(k),v)
e=pmt.dict_add(pmt.dict_add(pmt.make_dict(),pmt.intern('rx_freq'),pmt.from_long(433920000)),pmt.intern('all'),e)
run('short.dat',blocks.vector_source_s(list(range(100)),False,2),4,blocks.GR_FILE_SHORT,True,1000,extra=e)
run('bytes.dat',blocks.vector_source_b(list(range(100))),1,blocks.GR_FILE_BYTE,False,25)
run('vector.dat',blocks.vector_source_c(c,False,5),40,blocks.GR_FILE_FLOAT,True,4)
run('real.dat',blocks.vector_source_f(list(range(100))),4,blocks.GR_FILE_FLOAT,False,1000)
