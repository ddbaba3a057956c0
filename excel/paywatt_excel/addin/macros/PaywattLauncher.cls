Option Explicit

' Starts Python through xlwings' DLL. This is a class, so no formula can call it.

#If Win64 Then
Private Const DLL_NAME As String = "@dll64"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "@dll64" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "@dll32"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "@dll32" (ByRef result As Variant, ByVal commandLine As String, ByVal mode As Long) As Long
#End If
Private Declare PtrSafe Function LoadLibraryA Lib "kernel32" (ByVal fileName As String) As LongPtr

Private Const START_IF_NEEDED As Long = 1
Private Const SECONDS_BEFORE_RETRY As Long = 10

Private IsLoaded As Boolean
Private Failure As String
Private RetryAt As Date

' The COM server, started again if it has ended. After a failed start, the sheet's other formulas fail at once.
Public Function XLPy() As Object
    Dim server As Variant, python As String
    If Now < RetryAt Then Err.Raise 1000, "paywatt", Failure
    python = Interpreter()
#If Mac Then
    Fail "These macros are for Windows. On a Mac, use the PW. functions of the add-in, or 'paywatt run FILE -o result.xlsx --watch'."
#End If
    If Not IsLoaded Then IsLoaded = LoadDll(python)
    If Not IsLoaded Then Fail DLL_NAME & " is not beside " & python & ". @remedy"
    If XLPyDLLActivateAuto(server, CommandFor(python), START_IF_NEEDED) <> 0 Then
        Fail "Python did not start; run 'paywatt excel doctor', then press Ctrl+Alt+F9. " & server
    End If
    Set XLPy = server
End Function

Private Function Interpreter() As String
    Interpreter = @interpreter
End Function

' The DLL keeps one Python for each command, so this names no workbook: all share their results.
Private Function CommandFor(ByVal python As String) As String
    CommandFor = """" & python & """ @arguments"
End Function

' By its whole path, so that Windows does not search for it. In a venv it is a folder higher.
Private Function LoadDll(ByVal python As String) As Boolean
    Dim folder As String, level As Long
    folder = python
    For level = 1 To 2
        If InStrRev(folder, "\") = 0 Then Exit Function
        folder = Left$(folder, InStrRev(folder, "\") - 1)
        LoadDll = LoadLibraryA(folder & "\" & DLL_NAME) <> 0
        If LoadDll Then Exit Function
    Next level
End Function

Private Sub Fail(ByVal reason As String)
    Failure = reason
    RetryAt = DateAdd("s", SECONDS_BEFORE_RETRY, Now)
    Err.Raise 1000, "paywatt", reason
End Sub
