; The installer for one user. build.py defines VERSION, RUNTIME, SIZE_KB, WORK and INSTALLER.

Unicode true
Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
Name "paywatt ${VERSION}"
OutFile "${INSTALLER}"
InstallDir "$LOCALAPPDATA\Programs\paywatt"

!include LogicLib.nsh
!include MUI2.nsh
!include WinMessages.nsh

!define HOME "$INSTDIR\${RUNTIME}"
!define SCRIPT '-E -s "${HOME}\for_user.py"'
!define MENU "$SMPROGRAMS\paywatt"
!define LISTING "Software\Microsoft\Windows\CurrentVersion\Uninstall\paywatt"
!define UNINSTALLER "$INSTDIR\uninstall-paywatt.exe"
!define IN_USE "paywatt is in use. Close Excel and any paywatt window, and try again."

; An upgrade goes where the last one went.
InstallDirRegKey HKCU "${LISTING}" InstallLocation

!define MUI_WELCOMEPAGE_TEXT "This adds paywatt's worksheet functions to Excel, and its command to \
    this account. It needs no administrator and no network.$\r$\n$\r$\nClose Excel first."
!define MUI_FINISHPAGE_TEXT "Start Excel, and try =PW_PAYBACK({-100,60,60}).$\r$\n$\r$\nTo size a \
    site by answering questions, choose $\"paywatt new site$\" in the Start menu. If a function \
    fails, choose $\"paywatt doctor$\"."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail reason
    MessageBox MB_ICONSTOP "${reason}" /SD IDOK
    SetErrorLevel 2
    Abort "${reason}"
!macroend

; A program that is running cannot be opened for writing.
!macro FailIfInUse
    ${If} ${FileExists} "${HOME}\python.exe"
        ClearErrors
        FileOpen $0 "${HOME}\python.exe" a
        ${If} ${Errors}
            !insertmacro Fail "${IN_USE}"
        ${EndIf}
        FileClose $0
    ${EndIf}
!macroend

; Leaves the exit status in $0, and what was said in $1.
!macro ForUser step
    nsExec::ExecToStack '"${HOME}\python.exe" ${SCRIPT} ${step}'
    Pop $0
    Pop $1
    SendMessage ${HWND_BROADCAST} ${WM_SETTINGCHANGE} 0 "STR:Environment" /TIMEOUT=2000
!macroend

Section
    !insertmacro FailIfInUse
    ; The old release stays whole until the new one is on the disk, and then none of it stays.
    RMDir /r "${HOME}.new"
    RMDir /r "${HOME}.old"
    ClearErrors
    SetOutPath "${HOME}.new"
    File /r "${WORK}/${RUNTIME}/*"
    SetOutPath "$INSTDIR"
    ${If} ${Errors}
        RMDir /r "${HOME}.new"
        !insertmacro Fail "The files could not be written to $INSTDIR. See that the disk has room."
    ${EndIf}
    ${If} ${FileExists} "${HOME}\*"
        Rename "${HOME}" "${HOME}.old"
    ${EndIf}
    Rename "${HOME}.new" "${HOME}"
    ${If} ${Errors}
        Rename "${HOME}.old" "${HOME}"
        RMDir /r "${HOME}.new"
        !insertmacro Fail "${IN_USE}"
    ${EndIf}
    RMDir /r "${HOME}.old"
    File "${WORK}/paywatt.exe"
    WriteUninstaller "${UNINSTALLER}"

    WriteRegStr HKCU "${LISTING}" DisplayName paywatt
    WriteRegStr HKCU "${LISTING}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${LISTING}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${LISTING}" UninstallString '"${UNINSTALLER}"'
    WriteRegStr HKCU "${LISTING}" QuietUninstallString '"${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${LISTING}" EstimatedSize ${SIZE_KB}
    WriteRegDWORD HKCU "${LISTING}" NoModify 1
    WriteRegDWORD HKCU "${LISTING}" NoRepair 1

    CreateDirectory "${MENU}"
    CreateShortcut "${MENU}\paywatt new site.lnk" "${HOME}\python.exe" '${SCRIPT} new-site'
    CreateShortcut "${MENU}\paywatt doctor.lnk" "${HOME}\python.exe" '${SCRIPT} doctor'

    DetailPrint "Adding the functions to Excel"
    !insertmacro ForUser install
    ${If} $0 != 0
        !insertmacro Fail "paywatt is installed, but its add-in for Excel is not. $1"
    ${EndIf}
SectionEnd

Section Uninstall
    !insertmacro FailIfInUse
    !insertmacro ForUser uninstall
    ; The status of a refusal, such as an add-in that Excel has open. A Python that is broken must
    ; not keep the rest from going.
    ${If} $0 == 2
        !insertmacro Fail "$1"
    ${EndIf}
    Delete "${MENU}\paywatt new site.lnk"
    Delete "${MENU}\paywatt doctor.lnk"
    RMDir "${MENU}"
    RMDir /r "${HOME}"
    Delete "$INSTDIR\paywatt.exe"
    Delete "${UNINSTALLER}"
    ; This fails, as it should, if the user has put anything here.
    RMDir "$INSTDIR"
    DeleteRegKey HKCU "${LISTING}"
SectionEnd
